// Loads a WACZ file as ReplayWeb.page does, replays URLs from it, and exports them again as ArchiveWeb.page does.
// It runs as a child process, since both packages need the globals of a service worker.
// Usage: node webrecorder.js URL_OF_WACZ OUTPUT URL...
import { writeFile } from 'node:fs/promises';
import 'fake-indexeddb/auto';

const [sourceUrl, output, ...urls] = process.argv.slice(2);
Object.assign(globalThis, { self: globalThis, location: new URL(sourceUrl), addEventListener() {} });
// Constants that ArchiveWeb.page's own build fills in.
Object.assign(globalThis, { __WEB3_STORAGE_TOKEN__: '', __AWP_VERSION__: '0', __WARCIO_VERSION__: '0' });
console.log = console.error;
// Node's own report would quote a minified line.
process.on('uncaughtException', (error) => (console.error(error), process.exit(1)));
const { ArchiveRequest, SWCollections } = await import('@webrecorder/wabac/swlib');
const { Downloader } = await import('@webrecorder/awp-sw');

const prefix = new URL('/w/', sourceUrl).href;
const collections = new SWCollections({ main: prefix, root: prefix, static: prefix, api: prefix, proxy: prefix });
await collections.loadAll();

async function load(name, options) {
  const added = await collections.addCollection({ name, file: { sourceUrl, ...options } }, (_, error) => {
    if (error) throw new Error(error);
  });
  return collections.getColl(added.name);
}

const collection = await load('replayed');
const bodies = [];
const replay = (path) => collection.handleRequest(new ArchiveRequest(path, new Request(prefix)), {});
for (const url of urls) {
  // The first answer is a redirect to the time of the capture.
  const { headers } = await replay(`id_/${url}`);
  const response = await replay(headers.get('location').slice(`${prefix}replayed/`.length));
  bodies.push(await response.text());
}
const pages = (await collection.store.getAllPages()).map(({ url }) => url);

const exported = await new Downloader({ coll: await load('imported', { newFullImport: true }) }).download();
await writeFile(output, exported.body);
const report = { title: collection.config.metadata.title, pages, bodies };
process.stdout.write(JSON.stringify(report), () => process.exit());
