import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { root } from './paths.js';

const CONDA = {
  'OTP 29': { variable: 'WHITEBEAM_OTP_29', folder: 'otp29', packages: 'erlang=29' },
  Elixir: { variable: 'WHITEBEAM_ELIXIR', folder: 'elixir', packages: 'erlang=28 elixir=1.19' },
};

/** The oldest and the newest release that are supported. The first is the one on PATH. */
export const RELEASES = ['OTP 25', 'OTP 29'];

/** A PATH on which the programs of `OTP 25`, `OTP 29` or `Elixir` come first. It says what to install if they are missing. */
export function pathOf(release: string): string {
  if (release === 'OTP 25') return process.env.PATH;
  const { variable, folder, packages } = CONDA[release];
  const prefix = process.env[variable] ?? join(root, '.cache', folder);
  if (existsSync(join(prefix, 'bin/erl'))) return `${prefix}/bin:${prefix}/lib/erlang/bin:${process.env.PATH}`;
  const install = `micromamba create -y -p ${prefix} -c conda-forge ${packages}`;
  throw new Error(
    `${release} is not in ${prefix}. Run \`${install}\`, or set ${variable} to the folder above its bin.`,
  );
}
