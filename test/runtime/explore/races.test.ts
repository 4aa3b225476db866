import { expect, test } from 'vitest';
import { explore } from 'whitebeam/testing';
import { failure } from '../../support/index.js';
import { races } from './races.js';

const runs = Number(process.env.EXPLORE_RUNS ?? 100);

test.each(Object.keys(races))(
  '%s passes ordinarily, is found, replays exactly, and is gone once corrected',
  async (name) => {
    const race = races[name](false);
    await explore(race, { runs: 1 });
    const found = await failure(explore(race, { runs: 500, ...race.options }));
    expect(found.code).toMatch(/test_failed|deadlock/);
    expect(found.message.match(/mattered/g).length).toBeLessThanOrEqual(3);
    const again = await failure(explore(race, { replay: found.replay }));
    const story = ({ message }) => message.slice(message.indexOf('What happened'));
    expect([again.code, again.replay, story(again)]).toEqual([found.code, found.replay, story(found)]);
    if (process.env.SHOW) console.log(found.message);
    await explore(races[name](true), { runs, ...race.options });
  },
  Math.max(60_000, runs * 20),
);
