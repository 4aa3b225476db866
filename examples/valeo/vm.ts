/**
 * Tutorial 1: supervise another virtual machine, crash it, and see it come back.
 *
 *     node dist/examples/valeo/vm.js [--erlang] [--pid-file vm.pid]
 */
import { EventEmitter, once } from 'node:events';
import { parseArgs } from 'node:util';
import { defineSupervisor, stop } from 'whitebeam';
import { defineProgram } from 'whitebeam/valeo';

const { values } = parseArgs({
  options: { erlang: { type: 'boolean' }, 'pid-file': { type: 'string', default: 'vm.pid' } },
});
const machine = values.erlang
  ? { command: 'erl', args: ['+B', '-noshell', '-pa', 'ebin', '-eval', 'io:format("up~n")'] }
  : { command: process.execPath, args: ['-e', 'console.log("up"); process.stdin.resume()'] };

const events = new EventEmitter();

const Vm = defineProgram({
  init(_, __, program) {
    console.log(`VM started as process ${program.osPid}`);
    events.emit('started');
  },
  handleInfo(message) {
    if (message.type !== 'exit') return;
    if (message.status === 0) return stop('normal');
    console.log(`VM exited with ${message.signal ?? message.status}`);
    return stop('need_restart');
  },
  terminate: (reason) => console.log(`VM closed: ${String(reason)}`),
});

// A transient child is restarted unless its reason is a normal one.
const tree = await defineSupervisor({
  children: [Vm.child({ ...machine, pidFile: values['pid-file'], ready: 'up' }, { name: 'vm', restart: 'transient' })],
}).start();

const restarted = once(events, 'started');
Vm.named('vm').kill('SIGKILL');
await restarted;
await tree.stop();
