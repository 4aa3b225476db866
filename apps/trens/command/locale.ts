import { mainName } from '../names.js';

/** The encoding of the user's locale, which is ASCII in the locale C and in one that is not installed. */
export async function localeEncoding(): Promise<string> {
  const { LC_ALL, LC_CTYPE, LANG } = process.env;
  const locale = LC_ALL || LC_CTYPE || LANG || (process.platform === 'win32' ? 'C.UTF-8' : 'C');
  if (locale === 'C' || locale === 'POSIX') return 'ASCII';
  if (/^C\.UTF-?8$/i.test(locale)) return 'UTF-8';

  // Only the system knows which locales it has, and what `de_DE` is written in.
  const { spawnSync } = await import('node:child_process');
  const { stdout } = spawnSync('locale', ['charmap'], { encoding: 'utf8', stdio: ['ignore', 'pipe', 'ignore'] });
  return stdout?.trim() || (mainName(/\.([^@]+)/.exec(locale)?.[1] ?? '') ?? 'UTF-8');
}
