// Writes NAME.cjs beside each NAME.js of the built package, for loaders that cannot `require` an ES module, such as
// Jest. Node and bundlers never use these: `exports` gives them the ES modules, so that they have a single copy.
import { readFileSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import { build, transform } from 'esbuild';
import { licencesOf } from './licences.js';

/** The packages that come only as ES modules. Each gets a CommonJS copy in dist/vendor. */
const ONLY_ESM = ['uuid', 'any-ascii', '@exodus/bytes/encoding.js', 'html-encoding-sniffer'];

/**
 * What stands in for a name. Threads and files are found from the ES module, since Node itself loads those. Jest's fake
 * timers stop microtasks and ticks as well, but only inside its sandbox.
 */
const STAND_INS = [
  ['import.meta.url', '__url', "require('node:url').pathToFileURL(__filename.replace(/cjs$/, 'js')).href"],
  ['queueMicrotask', '__queueMicrotask', "require('node:vm').runInThisContext('queueMicrotask')"],
  ['process.nextTick', '__nextTick', "require('node:vm').runInThisContext('process.nextTick')"],
];

/** Takes the built files as a map from path to contents, and gives the files to add as `{ path, contents }`. */
export async function commonJsFor(built, root, dist) {
  const { exports } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  const entries = Object.values(exports).flatMap((target) => (target.require ? [join(root, target.default)] : []));
  const files = await vendor(root, dist);
  const seen = new Set();
  const visit = async (path) => {
    if (seen.has(path)) return;
    seen.add(path);
    const { contents, needs } = await convert(path, built, dist);
    files.push({ path: path.replace(/js$/, 'cjs'), contents });
    await Promise.all(needs.map(visit));
  };
  await Promise.all(entries.map(visit));
  return [...files, ...entries.map((path) => ({ path: path.replace(/js$/, 'd.cts'), contents: DECLARATIONS }))];
}

// The same types, not a copy of them: a class with private fields would differ from its copy.
const DECLARATIONS = `// @ts-ignore Under "module": "node16", TypeScript holds that CommonJS cannot name an ES module.
export * from './index.js';
`;

async function convert(path, built, dist) {
  const { code } = await transform(built.get(path).toString(), {
    format: 'cjs',
    charset: 'utf8',
    supported: { 'dynamic-import': false },
    define: Object.fromEntries(STAND_INS.map(([name, standIn]) => [name, standIn])),
  });
  const needs = [];
  const body = code.replace(/\brequire\("([^"]+)"\)/g, (call, specifier) => {
    if (ONLY_ESM.includes(specifier)) return `require("${pathFrom(path, vendored(dist, specifier))}")`;
    if (!/^\.\.?\/.*\.js$/.test(specifier)) return call;
    needs.push(join(dirname(path), specifier));
    return `require("${specifier.replace(/js$/, 'cjs')}")`;
  });
  const used = STAND_INS.filter(([, standIn]) => body.includes(standIn));
  return {
    contents: `"use strict";\n${used.map(([, name, value]) => `const ${name} = ${value};\n`).join('')}${body}`,
    needs,
  };
}

async function vendor(root, dist) {
  const files = [];
  const inputs = [];
  for (const name of ONLY_ESM) {
    const { outputFiles, metafile } = await build({
      entryPoints: [name],
      absWorkingDir: root,
      outfile: vendored(dist, name),
      bundle: true,
      minify: true,
      platform: 'node',
      banner: { js: '/*! The licences of the libraries in this file are in licences.txt. */' },
      metafile: true,
      write: false,
      logLevel: 'warning',
    });
    files.push(...outputFiles);
    inputs.push(...Object.keys(metafile.inputs));
  }
  return [...files, { path: join(dist, 'vendor', 'licences.txt'), contents: licencesOf(root, inputs) }];
}

function vendored(dist, name) {
  return join(dist, 'vendor', `${name.match(/\w+/g).join('-')}.cjs`);
}

function pathFrom(file, target) {
  return `./${relative(dirname(file), target).replaceAll(sep, '/')}`;
}
