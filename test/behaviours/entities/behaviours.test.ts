import { describe } from 'vitest';
import { openStore } from 'whitebeam/entities';
import { acrossNodes } from './cluster.js';
import { onOneNode } from './one-node.js';
import { createWorld } from './world.js';

// The interop suite runs the same on a folder and on PostgreSQL.
describe('in memory', () => {
  const onClock = async (virtual) => createWorld((runtime) => openStore('memory:', { runtime }), { virtual });
  onOneNode(() => onClock(true));
  acrossNodes(() => onClock(false));
});
