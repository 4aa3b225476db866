// `npm run docs:api` writes the API reference to docs/api. Any warning fails it.
import { readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { Converter } from 'typedoc';

const { exports } = JSON.parse(readFileSync(new URL('package.json', import.meta.url), 'utf8'));

const entries = Object.entries(exports)
  .filter(([, target]) => target.default !== undefined)
  .map(([name, target]) => ({
    name: posix.join('whitebeam', name),
    source: target.default.replace(/^\.\/dist\/(.*)js$/, '$1ts'),
  }));

export default {
  name: 'Whitebeam',
  entryPoints: entries.map(({ source }) => source),
  // The first shows the types that an export mentions but that cannot be imported.
  plugin: ['typedoc-plugin-missing-exports', nameAsImported],
  internalModule: 'not exported',
  tsconfig: 'tsconfig.build.json',
  out: 'docs/api',
  readme: 'none',
  excludeInternal: true,
  excludeExternals: true,
  disableSources: true,
  // `npm run typecheck` does that.
  skipErrorChecking: true,
  treatWarningsAsErrors: true,
  // `npm run api` refuses an export that has no comment.
  validation: { invalidLink: true, notDocumented: false },
};

function nameAsImported(app) {
  app.converter.on(Converter.EVENT_RESOLVE_BEGIN, ({ project }) => {
    for (const module of project.children) {
      const entry = entries.find(({ source }) => [`${module.name}.ts`, `${module.name}/index.ts`].includes(source));
      if (entry !== undefined) module.name = entry.name;
    }
  });
}
