import type { LogParser } from '../../read/log.js';
import { malformed } from '../../tasks/task.js';
import { loggedRequest, QUOTED, splitRequestLine, unescape } from './line.js';

const TIME = String.raw`\d{4}-\d\d-\d\dT[\d:.]+Z`;
/** An application load balancer's line opens with a type, which a classic one's lacks. */
const BALANCER = new RegExp(
  String.raw`^(?:[a-z\d]+ )?(${TIME}) \S+ \S+ \S+(?: -?[\d.]+){3} (\d+|-) \S+ \d+ \d+ ${QUOTED}(?: ${QUOTED}(.*))?$`,
  's',
);
const CREATED = new RegExp(String.raw` (${TIME}) "`);
const BUCKET = new RegExp(
  String.raw`^\S+ \S+ \[([^\]]+)\] \S+ \S+ \S+ [A-Z\d]+\.\S+ \S+ ${QUOTED} (\d+|-)(?: \S+){5} ${QUOTED} ${QUOTED}`,
);

/** The access logs of AWS application and classic load balancers, and of S3 buckets. */
export const aws: LogParser = {
  detect: (head) => head.split('\n', 50).some((line) => BALANCER.test(line.trim()) || BUCKET.test(line.trim())),
  reader: (log) =>
    log.parseLines((line) => {
      const [, date, bucketRequest, bucketStatus, referer, bucketAgent] = BUCKET.exec(line) ?? [];
      if (date !== undefined) {
        const [method, target] = splitRequestLine(bucketRequest!);
        return loggedRequest(log.parseTime(date), method, target, {
          status: bucketStatus,
          referer,
          agent: bucketAgent,
        });
      }
      const [, logged, status, requestLine, agent, rest = ''] = BALANCER.exec(line) ?? [];
      if (logged === undefined) throw malformed("a line of an AWS load balancer's log", line);
      const [method, target] = splitRequestLine(requestLine!);
      // The first time is that of the response, and a port is always written, though the client sent none.
      const time = log.parseTime(CREATED.exec(rest)?.[1] ?? logged);
      const url = unescape(target).replace(/^(http:\/\/[^/]+):80(?=\/)|^(https:\/\/[^/]+):443(?=\/)/, '$1$2');
      return loggedRequest(time, method, url, { status, agent });
    }),
};
