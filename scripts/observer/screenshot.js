// Retakes docs/observer.png, after a build. Given a folder, it saves every view there instead, light and dark.
import { join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { launchChromium } from '#dist/bench/observer/chromium.js';
import { defaultRuntime } from 'whitebeam';
import { startObserver } from 'whitebeam/observer';
import { Part, startShop } from './scene.js';

const [folder] = process.argv.slice(2);
process.env.npm_package_name = 'shop';
defaultRuntime().configure({ logger: false });
const browser = await launchChromium();
try {
  await startShop();
  const { url } = await startObserver({ control: true });
  const page = await browser.newPage({ viewport: { width: 1360, height: 860 }, deviceScaleFactor: 1.5 });
  page.on('pageerror', console.error).on('console', (message) => console.error(message.text()));
  await page.goto(url);
  await page.getByRole('treeitem', { name: 'payments' }).click();
  await page.mouse.move(0, 0);
  const failures = [
    ['payments', 'the gateway answered 502'],
    ['payments', 'the gateway answered 502'],
    ['mailer', 'connection refused'],
    ['database', 'connection lost'],
  ];
  for (const [name, message] of failures) {
    await pause(folder ? 2000 : 9000);
    await Part.named(name)
      .call('fail', message)
      .catch(() => {});
  }
  await pause(1200);
  if (folder === undefined) await page.screenshot({ path: join(import.meta.dirname, '../../docs/observer.png') });
  else await saveViews(page);
} finally {
  await browser.close();
  await defaultRuntime().stop();
}

async function saveViews(page) {
  for (const view of ['Supervision', 'Processes', 'Applications']) {
    await page.getByRole('tab', { name: view }).click();
    for (const colorScheme of ['light', 'dark']) {
      await page.emulateMedia({ colorScheme });
      await pause(300);
      await page.screenshot({ path: join(folder, `${view}-${colorScheme}.png`) });
    }
  }
  await page.getByRole('tab', { name: 'Supervision' }).click();
  await page.setViewportSize({ width: 420, height: 800 });
  await page.screenshot({ path: join(folder, 'narrow.png'), fullPage: true });
}
