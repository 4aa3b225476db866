// Lists the encodings, as `trens -l` does, and looks one up.
import { canonicalName, list } from 'whitebeam/trens';

for (const { name, aliases } of list()) console.log(name, ...aliases);
console.log(`latin-1 is ${canonicalName('latin-1')}`);
