import { Session } from 'node:inspector/promises';
import { setTimeout as pause } from 'node:timers/promises';

/** The percentage of this thread's next `duration` milliseconds that is spent in or under the code of `folder`. */
export async function shareOf(folder: string, duration: number): Promise<number> {
  const session = new Session();
  session.connect();
  await session.post('Profiler.enable');
  await session.post('Profiler.start');
  await pause(duration);
  const { nodes } = (await session.post('Profiler.stop')).profile;
  session.disconnect();
  const byId = new Map(nodes.map((node) => [node.id, node]));
  const hits = (id: number, isInside: boolean): number => {
    const { callFrame, hitCount = 0, children = [] } = byId.get(id)!;
    isInside ||= callFrame.url.includes(folder);
    return children.reduce((sum, child) => sum + hits(child, isInside), isInside ? hitCount : 0);
  };
  return (100 * hits(nodes[0]!.id, false)) / hits(nodes[0]!.id, true);
}
