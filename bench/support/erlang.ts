import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';

/** Where conda-forge's build of the newest OTP goes. */
const NEWEST = process.env.WHITEBEAM_OTP_29 ?? join(import.meta.dirname, '../../../.cache/otp29');

/** Installs the newest OTP if it is missing and micromamba is there, and prints which release the peer is. */
export async function nameErlang(): Promise<void> {
  const install = ['create', '-y', '-q', '-p', NEWEST, '--override-channels', '-c', 'conda-forge', 'erlang=29'];
  if (erl() === 'erl' && (await execa('micromamba', install, { reject: false })).failed) {
    console.log(`OTP 29 is not installed, so the erl on PATH is used. To get it: micromamba ${install.join(' ')}`);
  }
  const ask = ['-noshell', '-eval', 'io:put_chars(erlang:system_info(otp_release)), halt().'];
  const { stdout } = await execa(erl(), ask, { reject: false });
  console.log(`The peer is ${stdout ? `Erlang/OTP ${stdout}` : 'missing'}.`);
}

/**
 * Compiles the Erlang module in `file` and calls its `main/1` with `args`, a list of strings, on one scheduler.
 * It must print one number.
 */
export async function erlangFigure(
  file: string,
  args: readonly (string | number)[],
  { flags = [], env = {} }: { flags?: string[]; env?: Record<string, string> } = {},
): Promise<number> {
  const boot = `
    [File | Args] = init:get_plain_arguments(),
    erlang:system_info(emu_flavor) =:= jit orelse io:format(standard_error, "This Erlang has no JIT.~n", []),
    {ok, Module, Code} = compile:file(File, [binary, report]),
    {module, Module} = code:load_binary(Module, File, Code),
    Module:main(Args),
    halt().`;
  const { stdout } = await execa(
    erl(),
    ['+S', '1:1', '-noshell', ...flags, '-eval', boot, '-extra', file, ...args.map(String)],
    {
      env: { ERL_CRASH_DUMP_SECONDS: '0', ...env },
      stdin: 'ignore',
      stderr: 'inherit',
    },
  ).catch((error: NodeJS.ErrnoException) => {
    throw error.code === 'ENOENT' ? new Error('erl is not on PATH: install Erlang (Debian: erlang-nox)') : error;
  });
  const figure = Number.parseFloat(stdout);
  if (Number.isNaN(figure)) throw new Error(`expected a number from ${file}, found "${stdout}"`);
  return figure;
}

function erl(): string {
  return existsSync(join(NEWEST, 'bin/erl')) ? join(NEWEST, 'bin/erl') : 'erl';
}
