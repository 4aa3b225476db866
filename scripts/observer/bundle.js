// Bundles the observer's page with its libraries, so that it needs no network and users install none of them.
import { basename, join } from 'node:path';
import { build } from 'esbuild';
import { licencesOf } from '../licences.js';

export const PAGE = join('apps', 'observer', 'page');

/** A module as `{ path, contents }` that holds the files of the page, with the licence of each package that went into them. */
export async function bundlePage(root, dist) {
  const outdir = join(dist, PAGE);
  const { outputFiles, metafile } = await build({
    entryPoints: ['main.tsx', 'main.css', 'icon.svg'].map((file) => join(root, PAGE, file)),
    absWorkingDir: root,
    outdir,
    bundle: true,
    minify: true,
    format: 'esm',
    target: 'es2022',
    loader: { '.svg': 'copy' },
    banner: { js: '/*! The licences of the libraries in this file are in licences.txt. */' },
    metafile: true,
    write: false,
    logLevel: 'warning',
  });
  const files = outputFiles.map(({ path, text }) => [`/${basename(path)}`, text]);
  files.push(['/licences.txt', licencesOf(root, Object.keys(metafile.inputs))]);
  const contents = `export const pageFiles = ${JSON.stringify(Object.fromEntries(files), null, 2)};\n`;
  return { path: join(dist, 'apps', 'observer', 'http', 'page-files.js'), contents };
}
