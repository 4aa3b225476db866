import { parseConfig, runFlood } from 'whitebeam/flood';

/** A whole configuration around the contents of a url list. */
export function document(list, { profile = '', farmer = '', use = '', more = '' } = {}) {
  const unless = (name, text) => (profile.includes(`<${name}>`) ? '' : `<${name}>${text}</${name}>`);
  return `<flood configversion="1">
<urllist><name>L</name>
${list}
</urllist>
<profile><name>P</name><useurllist>L</useurllist>${profile}
${unless('profiletype', 'round_robin')}${unless('verify_resp', 'verify_200')}${unless('report', 'simple')}</profile>
<farmer><name>Joe</name>${farmer}<useprofile>P</useprofile></farmer>
<farm><name>Bingo</name><usefarmer ${use}>Joe</usefarmer></farm>${more}
</flood>`;
}

/** Runs a list against an origin, and gives the report with the lines that were printed. */
export async function flood(origin, list, parts = {}, options = {}) {
  let text = '';
  const config = parseConfig(document(`<baseurl>${origin}</baseurl>${list}`, parts));
  const report = await runFlood(config, { output: (more) => (text += more), ...options });
  const causes = Object.fromEntries(report.failures.map(({ cause, count }) => [cause, count]));
  return { ...report, text, causes, lines: text.replaceAll(origin, '').split('\n').slice(0, -1) };
}
