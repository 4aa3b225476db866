// Loads a WACZ file as ReplayWeb.page does, replays URLs from it, and exports them again as ArchiveWeb.page does.
// It runs as a child process, since both packages need the globals of a service worker.
// Usage: node webrecorder.js URL_OF_WACZ OUTPUT URL...
import { writeFile } from 'node:fs/promises';
import 'fake-indexeddb/auto';

const [sourceUrl, output, ...urls] = process.argv.slice(2);
Object.assign(globalThis, { self: globalThis, location: new URL(sourceUrl), addEventListener() {} });
// A constant that ArchiveWeb.page's build fills in, for uploads.
globalThis.__WEB3_STORAGE_TOKEN__ = '';
console.log = console.error;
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
for (const url of urls) {
  const response = await collection.handleRequest(new ArchiveRequest(`id_/${url}`, new Request(prefix)), {});
  bodies.push(await response.text());
}
const pages = (await collection.store.getAllPages()).map(({ url }) => url);
const { numValid, numInvalid } = await collection.store.getVerifyInfo();

const exported = await new Downloader({ coll: await load('imported', { newFullImport: true }) }).download();
await writeFile(output, exported.body);
const report = { title: collection.config.metadata.title, pages, bodies, numValid, numInvalid };
process.stdout.write(JSON.stringify(report), () => process.exit());
