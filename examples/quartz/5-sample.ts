// Seeing when a spec would run, with no scheduler: node 5-sample.js
import { explain, sample } from 'whitebeam/quartz';

for (const spec of [
  "{{'*','*',last}, {0,0,0}}",
  "{{'*',2,29}, '*', {0,0,0}}",
  "{{'*','*','*'}, {fri,sun}, {15,0,0}}",
  "{{'*','*',13}, fri, {0,0,0}}",
  '{{[2013,2014],12,31}, {0,0,0}}',
]) {
  const { times, exhausted } = sample(spec, 3, { after: '2013-02-17T13:00:00Z', zone: 'UTC' });
  console.log(explain(spec));
  for (const time of times) console.log(`  ${time.toISOString()}`);
  if (exhausted) console.log('  and never again');
}
