import { spawnSync } from 'node:child_process';
import { expect, onTestFinished } from 'vitest';
import { createRuntime, exited } from 'whitebeam';
import { defineProgram } from 'whitebeam/valeo';

/** A quiet runtime that is stopped, with its programs, when the test ends. */
export function testRuntime(options = {}) {
  const runtime = createRuntime({ logger: false, ...options });
  onTestFinished(() => runtime.stop());
  return runtime;
}

export const sh = (script: string, ...args: string[]) => ({ command: 'sh', args: ['-c', script, 'sh', ...args] });

/** Starts a program, and keeps its messages. `ended` gives the exit reason. */
export async function record(options, runtime = testRuntime()) {
  const messages = [];
  let ended;
  const Recorder = defineProgram({
    init: (_, self) => void (ended = exited(self.pid)),
    handleInfo: (message) => void messages.push(message),
  });
  const program = await Recorder.start(options, { runtime });
  const texts = (stream = 'stdout') => messages.filter((one) => one.stream === stream).map(({ data }) => `${data}`);
  return { program, messages, texts, ended };
}

/** The processes of a group that are running, by the word of `ps`. Orphaned zombies are PID 1's to reap. */
export function living(group: number): number[] {
  expect(group).toBeGreaterThan(1);
  return spawnSync('ps', ['-A', '-o', 'pid=,pgid=,stat='], { encoding: 'utf8' })
    .stdout.split('\n')
    .map((line) => line.trim().split(/\s+/))
    .filter(([, pgid, state]) => Number(pgid) === group && !state.startsWith('Z'))
    .map(([pid]) => Number(pid));
}

/** A shell and its child, which say "up" once both are running. */
export const family = { ...sh('sleep 60 & echo up; wait'), ready: 'up' };
export const stubbornFamily = { ...sh('trap "" TERM; sleep 60 & echo up; wait'), ready: 'up' };
