import type { LogParser } from '../../read/log.js';
import { malformed } from '../../tasks/task.js';
import { isHost } from '../../tasks/url.js';
import { loggedRequest, QUOTED, splitRequestLine, unescape } from './line.js';

/** What comes before the date. Brackets there hold syslog's process id, or a forwarded address. */
const CLIENT = String.raw`(?:[^[]*\[[\da-f.:, ]*\]){0,3}?[^[]*`;
/** Some hosts put a few words of their own between the date and the request. */
const GAP = String.raw`\s+(?:[^\s"[\]]+\s+){0,4}`;
const LINE = new RegExp(
  String.raw`^(${CLIENT})\[([^\]]+)\]${GAP}${QUOTED}\s+(\d{3}|-)(?:\s+\S+(?:\s+${QUOTED}\s+${QUOTED})?(.*))?$`,
  's',
);
const VIRTUAL_HOST = /^([\w.-]+):(\d+)\s+\S+\s+\S+\s+\S/;
/** After its sizes and times, Envoy's default line has the forwarded address, the agent, an id and the host. */
const ENVOY = / \d+ \d+ \d+ (?:\d+|-) "[^"]*" "([^"]*)" "[^"]*" "([^"]*)"/;

/** The common and combined formats of nginx and Apache, `vhost_combined`, and Envoy's. Further fields are ignored. */
export const accessLog: LogParser = {
  detect: (head) => /\[[^\]\n]{10,40}\][ \t]+(?:"|[^"\n]{1,80}"[A-Z]+ \/)/.test(head),
  reader(log) {
    let lastDate: string | undefined;
    let time = 0;
    return log.parseLines((line) => {
      const [, client, date, requestLine, status, referer, agent, rest] = LINE.exec(line) ?? [];
      const isTorn = agent === undefined && rest !== undefined && /^\s+"[^"]*("\s+"[^"]*)?$/.test(rest);
      if (date === undefined || isTorn) throw malformed('a line of the common or combined log format', line);
      const [method, escaped] = splitRequestLine(requestLine!);
      const target = unescape(escaped);
      if (date !== lastDate) [time, lastDate] = [log.parseTime(date), date];
      const [, envoyAgent, host = '-'] = (client === '' && ENVOY.exec(rest ?? '')) || [];
      const url =
        host !== '-' && isHost(host) && target.startsWith('/') ? `http://${host}${target}` : withHost(client!, target);
      return loggedRequest(time, method, url, { status, referer, agent: agent ?? envoyAgent });
    });
  },
};

function withHost(client: string, target: string): string {
  const [, host, port] = (target.startsWith('/') && VIRTUAL_HOST.exec(client)) || [];
  if (host === undefined) return target;
  return port === '443' ? `https://${host}${target}` : `http://${host}${port === '80' ? '' : `:${port}`}${target}`;
}
