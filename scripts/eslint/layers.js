import { readFileSync } from 'node:fs';
import { join, posix, relative } from 'node:path';

const root = join(import.meta.dirname, '../..');
const { exports } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
const entries = new Map(
  Object.entries(exports).map(([name, target]) => [
    posix.join('whitebeam', name),
    posix.relative('dist', target.default ?? target),
  ]),
);
/** These deal with how the package itself is loaded, which no user's application has a need for. */
const LOADING = ['runtime/base/bundling.js', 'runtime/registry/reload.js'];
const publicFiles = new Set([...entries.values(), ...LOADING]);

const MAY_IMPORT = {
  'index.js': ['runtime', 'behaviours'],
  runtime: ['runtime'],
  behaviours: ['behaviours', 'runtime'],
  support: ['support', 'apps', 'index.js', 'behaviours', 'runtime'],
  apps: ['apps', 'support', 'index.js', 'behaviours', 'runtime'],
};

/** The folders of runtime/, from the bottom up. A file loads code only from its own folder and those before it. */
const RUNTIME_LAYERS = [
  ...['base', 'scheduler', 'time', 'report', 'identity', 'messaging', 'lifecycle', 'kernel', 'process'],
  ...['registry', 'table', 'introspection', 'serve', 'supervisor', 'application', 'distribution', 'isolate', 'testing'],
];

/** Imports point one way, and apps, support code and examples use only what a user can import. */
export const layers = {
  meta: { type: 'problem', schema: [] },
  create(context) {
    const file = relative(root, context.filename).replaceAll('\\', '/').replace(/\.ts$/, '.js');
    const check = ({ source, importKind, exportKind }) => {
      const onlyTypes = importKind === 'type' || exportKind === 'type';
      const message = typeof source?.value === 'string' && objection(file, source.value, onlyTypes);
      if (message) context.report({ node: source, message });
    };
    return {
      'ImportDeclaration, ImportExpression, ExportAllDeclaration, ExportNamedDeclaration, TSImportType': check,
    };
  },
};

function objection(file, specifier, onlyTypes) {
  const target = resolve(file, specifier);
  if (target === undefined) return undefined;
  const [from, fromApp] = file.split('/');
  const [to, toApp] = target.split('/');

  if (from === 'bench') return undefined;
  if (from === 'examples') {
    return to === 'examples' || entries.has(specifier) ? undefined : 'An example imports Whitebeam by package name.';
  }
  if (!specifier.startsWith('.')) return `Inside the package, import ${target} by its relative path.`;
  if (!MAY_IMPORT[from]?.includes(to)) return `${from} may not import ${to}.`;
  if (from === 'runtime' && !onlyTypes && RUNTIME_LAYERS.indexOf(toApp) > RUNTIME_LAYERS.indexOf(fromApp)) {
    return `runtime/${fromApp} is below runtime/${toApp}, and may import only types from it.`;
  }
  if (from !== 'apps' && from !== 'support') return undefined;
  if ((to === 'runtime' || to === 'behaviours') && !publicFiles.has(target)) {
    return `${target} is private: import the root index.js, or another entry in package.json's exports.`;
  }
  const isOwnApp = from === 'apps' && fromApp === toApp;
  if (to === 'apps' && !isOwnApp && target !== `apps/${toApp}/index.js`) {
    return `${target} is private: import apps/${toApp}/index.js.`;
  }
  return undefined;
}

function resolve(file, specifier) {
  if (specifier.startsWith('.')) return posix.join(posix.dirname(file), specifier);
  if (specifier.startsWith('#dist/')) return specifier.slice('#dist/'.length);
  return entries.get(specifier);
}
