import { fork } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as pause } from 'node:timers/promises';
import type { Page } from 'playwright-core';
import { type Figures, median, seconds, type Suite } from '../support/index.js';
import { launchChromium } from './chromium.js';
import type { Report } from './service.js';

interface Scene {
  page: Page;
  url: string;
  tell: (message: 'report' | 'crash' | 'profile') => Promise<Report>;
}

const [ROUNDS, PHASE] = [5, 4000];

export default {
  title: 'observer, on a busy service of 100,000 processes',
  workloads: [
    {
      name: 'throughput-lost',
      unit: '%',
      better: 'lower',
      runs: 1,
      contestants: { Whitebeam: () => inScene(throughputLost) },
      targets: [{ limit: 5 }],
    },
    {
      name: 'thread-share',
      unit: '%',
      better: 'lower',
      runs: 1,
      contestants: { Whitebeam: () => inScene(threadShare) },
    },
    {
      name: 'slowest-response',
      unit: 'ms',
      better: 'lower',
      runs: 3,
      contestants: { Whitebeam: () => inScene(responses) },
      targets: [{ limit: 1000 }],
    },
  ],
} satisfies Suite;

/**
 * Two OS processes differ by more than the loss, so one is timed with and without the page, by turns. The page is at
 * its dearest, with the table and a process open, and each turn pays for opening them.
 */
async function throughputLost({ page, url, tell }: Scene): Promise<Figures> {
  const rate = async (meanwhile?: () => Promise<void>): Promise<number> => {
    const before = await tell('report');
    await Promise.all([pause(PHASE), meanwhile?.()]);
    const after = await tell('report');
    return (after.calls - before.calls) / (after.time - before.time);
  };
  const rounds: { alone: number; watched: number }[] = [];
  await pause(1000);
  while (rounds.length < ROUNDS) {
    const alone = await rate();
    await page.goto(url);
    await node(page, 'fragile').waitFor();
    const watched = await rate(() => openAll(page));
    await page.locator('tbody tr').first().waitFor();
    await page.goto('about:blank');
    await pause(300);
    rounds.push({ alone, watched });
  }
  const losses = rounds.map(({ alone, watched }) => 100 * (1 - watched / alone));
  return {
    value: median(losses),
    least: Math.min(...losses),
    most: Math.max(...losses),
    'calls/s alone': median(rounds.map(({ alone }) => alone)),
  };
}

/**
 * The observer's part of a CPU profile of the service, from the page's loading on. Other work on the machine hardly
 * moves it, but it leaves out garbage collection and the browser, so it is a floor under the throughput lost.
 */
async function threadShare({ page, url, tell }: Scene): Promise<Figures> {
  const profile = tell('profile');
  await page.goto(url);
  await openAll(page);
  return { value: (await profile).share! };
}

/** From each action to the moment that its result is on the page. */
async function responses({ page, url, tell }: Scene): Promise<Figures> {
  const until = async (selector: string, text: string, action: () => Promise<unknown>): Promise<number> => {
    const isShown = `document.querySelector(${JSON.stringify(selector)})?.textContent.includes(${JSON.stringify(text)})`;
    const wait = `new Promise((done) => { const look = () => (${isShown} ? done() : requestAnimationFrame(look)); look(); })`;
    return 1000 * (await seconds(() => action().then(() => page.evaluate(wait))));
  };
  const click = (selector: string) => () => page.locator(selector).first().dispatchEvent('click');
  const times = {
    load: await until('.forest', 'fragile', () => page.goto(url)),
    crash: await until('.timeline ol', 'told to crash', () => tell('crash')),
    table: await until('tbody tr', 'service', click('#tab-Processes')),
    sort: await until('tbody tr', '<0.1000', click('.by-id button')),
    search: await until('tbody tr', 'session 54321', () => page.locator('input').fill('session 54321')),
    inspect: await until('.inspector', 'State', click('tbody tr')),
  };
  return { value: Math.max(...Object.values(times)), ...times };
}

const node = (page: Page, title: string) => page.locator('.node', { hasText: title });

async function openAll(page: Page): Promise<void> {
  await node(page, 'fragile').dispatchEvent('click');
  await page.locator('#tab-Processes').dispatchEvent('click');
}

async function inScene(measure: (scene: Scene) => Promise<Figures>): Promise<Figures> {
  const browser = await launchChromium();
  const service = fork(new URL('./service.js', import.meta.url));
  const next = async (): Promise<Report> => (await once(service, 'message'))[0] as Report;
  try {
    const [{ url }, page] = await Promise.all([next(), browser.newPage()]);
    return await measure({ page, url, tell: (message) => (service.send(message), next()) });
  } finally {
    service.kill();
    await browser.close();
  }
}
