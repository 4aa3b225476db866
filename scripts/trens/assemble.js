// Writes apps/trens/skim/loops.json from skim.wat. Run `node scripts/trens/assemble.js`.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import loadWabt from 'wabt';
import { save } from './files.js';

const source = readFileSync(join(import.meta.dirname, 'skim.wat'), 'utf8');
const { buffer } = (await loadWabt()).parseWat('skim.wat', source).toBinary({});
save('skim/loops.json', { base64: Buffer.from(buffer).toString('base64') });
