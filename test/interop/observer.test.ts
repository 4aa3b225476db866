import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { launchChromium } from '#dist/bench/observer/chromium.js';
import { createTable, defineApplication, defineServer, noreply, provideStatus, setAlarm, whereis } from 'whitebeam';
import * as loadctl from 'whitebeam/loadctl';
import { schedule } from 'whitebeam/quartz';
import { defineProgram } from 'whitebeam/valeo';
import { observed, Vault } from '../apps/observer/support.js';
import { idle } from '../support/index.js';

let browser;
beforeAll(async () => void (browser = await launchChromium()));
afterAll(() => browser?.close());

async function opened(options) {
  const world = await observed({ realTime: true, ...options });
  const page = await browser.newPage();
  const [problems, origins] = [[], new Set()];
  onTestFinished(() => page.close());
  page.setDefaultTimeout(15_000);
  page.on('pageerror', (error) => problems.push(error.message));
  page.on('console', (message) => /Content Security/i.test(message.text()) && problems.push(message.text()));
  page.on('request', (request) => origins.add(new URL(request.url()).origin));
  await page.goto(world.observer.url);
  const node = (name) => page.getByRole('treeitem', { name });
  await node('vault').waitFor();
  const textOf = (selector) => () => page.locator(selector).first().textContent();
  return { ...world, page, node, textOf, problems, origins, tab: (name) => page.getByRole('tab', { name }).click() };
}

test('a crash and its restart show within a second, from nothing but the observer', async () => {
  const { page, crash, node, here, problems, origins, observer, textOf } = await opened();
  await node('vault').click();
  const shown = page.evaluateHandle(() => ({
    at: new Promise((resolve) => {
      const isShown = () => document.querySelector('.timeline .bad') && document.querySelector('.node .flash');
      new MutationObserver(() => isShown() && resolve(Date.now())).observe(document.body, {
        childList: true,
        subtree: true,
      });
    }),
  }));
  await shown;
  const start = Date.now();
  await crash();
  const delay = (await (await shown).evaluate(({ at }) => at)) - start;
  console.log(`The crash was on the page after ${delay} ms`);
  expect(delay).toBeLessThan(1000);
  expect(await textOf('.timeline .bad')()).toMatch(/vault crashed.*told to crash/);
  expect(await node('vault').textContent()).toContain('↻ 1');
  await expect.poll(textOf('.inspector header')).toContain(String(whereis('vault', here)));
  expect([problems, [...origins]]).toEqual([[], [new URL(observer.url).origin]]);
});

test('a process named <img onerror=...> is only text, wherever it appears', async () => {
  const { page, shop, self, here, node, tab, textOf, problems } = await opened();
  const name = '<img src=x onerror="window.ran=1">';
  const isText = async (selector) => {
    await expect.poll(textOf(selector)).toContain(name);
    expect(await page.locator('img').count()).toBe(1);
  };
  const server = await shop.startChild(Vault.child({ name }, { name, shutdown: 'brutal_kill' }));
  server.call('hang', undefined, { timeout: Infinity }).catch(() => {});
  self.send(server.pid, name);
  self.spawn(() => Promise.reject(new Error(name)), { label: name });
  setAlarm(name, name, here);
  provideStatus(self, name, () => ({ values: { [name]: name }, rows: [{ [name]: name }] }));
  await node(name).click();
  for (const selector of ['.forest', '.inspector h2', '.inspector pre', '.timeline .bad', '.alarms'])
    await isText(selector);
  await tab('Processes');
  await isText('.processes tbody');
  await tab('Applications');
  await isText('.panels td');
  expect([await page.evaluate(() => window.ran), problems]).toEqual([undefined, []]);
});

test('no token gets nothing, even in a browser that has had the page open', async () => {
  const { page, observer } = await opened();
  for (const path of ['/', '/?token=wrong', '/main.js', '/metrics', '/tree.mmd', '/api/processes', '/api/events']) {
    const response = await page.goto(new URL(path, observer.url).href);
    expect([response.status(), await page.textContent('body')]).toEqual([
      401,
      expect.stringMatching(/^The token is missing[^\n]*\n$/),
    ]);
  }
});

test('the keyboard alone folds the tree, inspects, searches and sorts', async () => {
  const { page, node, self, textOf } = await opened();
  const press = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  await press(...Array(6).fill('Tab'), 'ArrowLeft');
  await expect.poll(() => node('vault').count()).toBe(0);
  await press('ArrowRight');
  await node('vault').waitFor();
  await press('ArrowRight', 'Enter');
  await expect.poll(textOf('.inspector')).toContain("password: '[hidden]'");
  expect(await page.getByRole('button', { name: 'Kill' }).count()).toBe(0);
  await press('Escape');
  await expect.poll(() => page.locator('.inspector').count()).toBe(0);

  self.spawn(idle, { label: 'job a' });
  self.send(self.spawn(idle, { label: 'job b' }), 'unread');
  await press('Shift+Tab', 'ArrowRight');
  await page.getByRole('searchbox').waitFor();
  await press('Tab', 'j', 'o', 'b');
  const titles = () => page.locator('tbody td:nth-child(2)').allTextContents();
  await expect.poll(titles).toEqual(['job a', 'job b']);
  await press(...Array(5).fill('Tab'), 'Enter');
  await expect.poll(titles).toEqual(['job b', 'job a']);
  await press('Tab', 'Tab', 'ArrowDown', 'Enter');
  await expect.poll(textOf('.inspector h2')).toBe('job a');
});

test('with control, two presses kill or restart a process', async () => {
  const { page, node, here, textOf } = await opened({ control: true });
  await node('vault').click();
  for (const action of ['Kill', 'Restart']) {
    const before = whereis('vault', here);
    await expect.poll(textOf('.inspector header')).toContain(String(before));
    await page.getByRole('button', { name: action, exact: true }).click();
    expect(whereis('vault', here)).toBe(before);
    await page.getByRole('button', { name: 'Confirm' }).click();
    await expect.poll(() => whereis('vault', here)?.id).toBeGreaterThan(before.id);
  }
  await expect.poll(textOf('.timeline')).toMatch(/restarted from the observer.*killed from the observer/);
});

test('priority groups, jobs, programs and progress come from their applications', async () => {
  const { page, self, here, shop, tab, textOf } = await opened();
  await loadctl.start({}, here);
  loadctl.join(self, 7, here);
  await schedule('0 3 * * *', () => {}, { ...here, name: 'nightly' });
  await shop.startChild(defineProgram({}).child({ command: 'sleep', args: ['60'] }));
  provideStatus(self, 'import', () => ({ progress: 0.25 }));
  await tab('Applications');
  await expect.poll(textOf('[aria-label=loadctl] tbody tr')).toBe('710');
  await expect.poll(textOf('[aria-label=quartz] tbody')).toContain('nightly');
  await expect.poll(textOf('[aria-label=valeo] tbody')).toContain('sleep');
  await expect.poll(() => page.getByRole('progressbar').getAttribute('value')).toBe('0.25');
});

test('it follows the colour scheme until switched, and says when the service has gone', async () => {
  const { page, observer, textOf } = await opened();
  const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
  const light = await background();
  await page.emulateMedia({ colorScheme: 'dark' });
  await expect.poll(background).not.toBe(light);
  await page.getByRole('button', { name: 'Dark theme' }).click();
  await expect.poll(background).toBe(light);
  expect(await page.locator('.charts canvas').count()).toBe(5);
  await observer.stop();
  await expect.poll(textOf('.connection')).toBe('Reconnecting');
});

test('among 10,000 busy processes, the one that blocks is named on the page, and leads by load', async () => {
  const { page, shop, self, here, tab, textOf, logs } = await opened();
  await defineApplication({ name: 'bakery' }).start(undefined, here);
  const busy = async (worker) => {
    for (;;) await worker.sleep(100);
  };
  for (let count = 0; count < 10_000; count++) self.spawn(busy, { label: 'busy' });
  const block = () => noreply(Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 200));
  const oven = await shop.startChild(defineServer({ handleCast: { bake: block } }).child(undefined, { name: 'oven' }));
  createTable(self, { name: 'recipes' }).set('rye', 1);
  oven.cast('bake', 'rye');
  await expect.poll(textOf('.timeline ol')).toMatch(/oven blocked the event loop for \d+ ms.*shop.*bake/s);
  expect(logs).toContainEqual(expect.objectContaining({ event: 'long_schedule', process: 'oven', path: ['shop'] }));
  await expect.poll(textOf('.service strong')).toBe('bakery');
  await tab('Applications');
  await expect.poll(textOf('main')).toContain('recipes');
  await tab('Processes');
  await page.getByRole('button', { name: 'Load' }).click();
  await expect.poll(textOf('tbody tr')).toMatch(/oven.*%/);
  await page.locator('tbody tr').first().click();
  await expect.poll(textOf('.inspector dl')).toMatch(/Blocked.*bake/s);
});
