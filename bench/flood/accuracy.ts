import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { fileURLToPath } from 'node:url';
import { execa } from 'execa';
import type { FloodReport } from '../../apps/flood/index.js';

const [RATE, SECONDS, CONNECTIONS] = [200, 5, 20];
const DELAYS = [20, 30, 40, 50, 60];
const STALL = { from: 2000, to: 2500 };

/**
 * How far flood's p50 or p99 is from the truth, in per cent, whichever is further. The server answers after known delays
 * and stands still for a while, in which flood runs out of farmers. The truth is kept by the server: the nth request fell
 * due n / RATE seconds after the first, and it knows when it answered each.
 */
export async function percentileError(): Promise<number> {
  const truth: number[] = [];
  const arrivals: number[] = [];
  const server = createServer((_request, response) => {
    const index = arrivals.push(performance.now()) - 1;
    const delay = DELAYS[index % DELAYS.length]!;
    const end = arrivals[index]! + delay - arrivals[0]!;
    const answer = (): void => {
      truth[index] = performance.now() - (1000 * index) / RATE;
      response.end();
    };
    setTimeout(answer, end >= STALL.from && end < STALL.to ? delay + STALL.to - end : delay);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const command = fileURLToPath(new URL('../../apps/flood/cli.js', import.meta.url));
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/`;
  const args = [url, '-r', `${RATE}`, '-d', `${SECONDS}`, '-c', `${CONNECTIONS}`, '--json', '-'];
  const { latency } = JSON.parse((await execa(process.execPath, [command, ...args])).stdout) as FloodReport;
  server.close();

  // No request came before it was due, so the one that came soonest shows when the schedule began.
  const start = Math.min(...arrivals.map((arrival, index) => arrival - (1000 * index) / RATE));
  const sorted = truth.map((end) => end - start).sort((a, b) => a - b);
  const errorAt = (rank: number, found: number): number =>
    100 * Math.abs(found / sorted[Math.ceil((rank / 100) * sorted.length) - 1]! - 1);
  return Math.max(errorAt(50, latency.p50), errorAt(99, latency.p99));
}
