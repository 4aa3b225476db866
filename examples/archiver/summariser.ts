import { fileURLToPath } from 'node:url';
import { type ChildSpec, isDown, noreply, type Pid, type Self } from 'whitebeam';
import { defineProgram, type ProgramMessage } from 'whitebeam/valeo';

export interface Summary {
  title: string;
  words: number;
}

interface Question {
  type: 'summarise';
  text: string;
  from: Pid;
}

/** valeo runs the helper program. It answers in order, so the state is the queue of those who have asked. */
const Summariser = defineProgram({
  init: (): Pid[] => [],
  handleInfo(message: Question | ProgramMessage, asked, self, program) {
    if (message.type === 'summarise') {
      void program.write(`${JSON.stringify(message.text)}\n`);
      return noreply([...asked, message.from]);
    }
    if (message.type !== 'data' || message.stream !== 'stdout') return;
    self.send(asked[0]!, JSON.parse(message.data.toString()));
    return noreply(asked.slice(1));
  },
});

export function summariserChild(): ChildSpec {
  const helper = fileURLToPath(new URL('summarise.js', import.meta.url));
  return Summariser.child({ command: process.execPath, args: [helper], framing: 'line' }, { name: 'summariser' });
}

/** Asks the helper about a page, and throws if it dies first. */
export async function summarise(self: Self, text: string): Promise<Summary> {
  const ref = self.monitor('summariser');
  self.send('summariser', { type: 'summarise', text, from: self.pid } satisfies Question);
  const answer = await self.receive();
  if (isDown(answer)) throw new Error('the summariser is down', { cause: answer.reason });
  self.demonitor(ref, { flush: true });
  return answer as Summary;
}
