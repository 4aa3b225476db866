import { execa } from 'execa';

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
    'erl',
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
