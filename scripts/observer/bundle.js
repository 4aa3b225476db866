// Bundles the observer's page with its libraries, so that it needs no network and users install none of them.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';

export const PAGE = join('apps', 'observer', 'page');

/** The files of the page as `{ path, contents }`, with the licence of each package that went into them. */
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
  const folders = Object.keys(metafile.inputs).map((input) => /.*node_modules\/(@[^/]+\/)?[^/]+/.exec(input)?.[0]);
  const notices = [...new Set(folders.filter(Boolean))].sort().map((folder) => noticeOf(join(root, folder)));
  return [...outputFiles, { path: join(outdir, 'licences.txt'), contents: notices.join('\n\n') }];
}

function noticeOf(folder) {
  const { name, version } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  return `${name} ${version}\n\n${readFileSync(join(folder, 'LICENSE'), 'utf8').trim()}\n`;
}
