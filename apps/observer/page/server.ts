import { useEffect, useState } from 'preact/hooks';
import { type Frame, HISTORY, type Polled } from '../protocol.js';

export type Connection = 'connecting' | 'live' | 'reconnecting' | 'refused';

const token = new URLSearchParams(location.search).get('token') ?? '';

/** An address on the observer, with the token. */
export function address(path: string, parameters: Record<string, string> = {}): string {
  return `${path}?${new URLSearchParams({ ...parameters, token }).toString()}`;
}

/** All that the stream has said so far, as one frame. */
export function useFeed(): [Frame, Connection] {
  const [all, setAll] = useState<Frame>({ samples: [], incidents: [] });
  const [connection, setConnection] = useState<Connection>('connecting');
  useEffect(() => {
    const source = new EventSource(address('api/events'));
    source.onerror = () => setConnection(source.readyState === EventSource.CLOSED ? 'refused' : 'reconnecting');
    source.onmessage = ({ data }: MessageEvent<string>) => {
      setConnection('live');
      setAll((before) => merge(before, JSON.parse(data) as Frame));
    };
    return () => source.close();
  }, []);
  return [all, connection];
}

/** Asks again and again at the pace that the server sets, while the page is in view. A 404 ends that. */
export function usePolled<T>(url: string | undefined): {
  value?: T;
  isGone?: boolean;
  problem?: string;
  refreshIn?: number;
} {
  const [state, setState] = useState<Partial<Polled<T>> & { isGone?: boolean; problem?: string }>({});
  useEffect(() => {
    if (url === undefined) return;
    const controller = new AbortController();
    let timer: number;
    const ask = async (): Promise<void> => {
      let wait = 1000;
      try {
        if (!document.hidden) {
          const response = await fetch(url, { signal: controller.signal });
          if (response.status === 404) return setState((before) => ({ ...before, isGone: true }));
          if (!response.ok) throw new Error(await response.text());
          const answer = (await response.json()) as Polled<T>;
          setState(answer);
          wait = answer.refreshIn;
        }
      } catch (error) {
        if (!controller.signal.aborted) setState((before) => ({ ...before, problem: (error as Error).message }));
      }
      if (!controller.signal.aborted) timer = setTimeout(() => void ask(), wait);
    };
    void ask();
    return () => {
      controller.abort();
      clearTimeout(timer);
    };
  }, [url]);
  return state;
}

/** Kills or restarts a process, and gives the reason if that was refused. */
export async function act(id: number, action: string): Promise<string | undefined> {
  try {
    const response = await fetch(address(`api/processes/${id}/${action}`), { method: 'POST' });
    return response.ok ? undefined : await response.text();
  } catch {
    return 'The service did not answer.';
  }
}

function merge(before: Frame, frame: Frame): Frame {
  if (frame.service !== undefined) return frame;
  return {
    ...before,
    ...frame,
    samples:
      frame.samples.length === 0 ? before.samples : [...before.samples, ...frame.samples].slice(-HISTORY.samples),
    incidents: [...before.incidents, ...frame.incidents].slice(-HISTORY.incidents),
  };
}
