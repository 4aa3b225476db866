import { ArchiveError, printable, type Problem } from '../errors.js';
import { check } from '../record/check.js';
import { eachFile, Lines, openArchive } from './common.js';

export interface CheckFlags {
  strict?: boolean;
  json?: boolean;
}

/** Always resumes, so that one run shows all that is wrong. */
export function checkFiles(files: string[], { strict, json }: CheckFlags, signal: AbortSignal): Promise<void> {
  return eachFile(files, signal, async (path, progress) => {
    const lines = new Lines();
    const skips: [offset: number, problem: Problem, file: string][] = [];
    const reader = openArchive(path, {
      resume: true,
      signal,
      onSkip: ({ error, length }) =>
        skips.push([error.offset, problemOf(error, `; skipped ${length} bytes`), error.file]),
    });
    const file = reader.name;
    const totals = { records: 0, errors: 0, warnings: 0 };
    const report = (offset: number, problem: Problem, where: string): Promise<void> => {
      const { severity, message } = problem;
      totals[`${severity}s`]++;
      if (strict || severity === 'error') process.exitCode = 1;
      return lines.add(
        json
          ? JSON.stringify({ file: where, offset, ...problem })
          : `${printable(where)}: offset ${offset}: ${severity}: ${message}`,
      );
    };

    let cut: ArchiveError | undefined;
    let isWacz = false;
    try {
      for await (const record of reader) {
        isWacz = record.entry !== undefined;
        for (const skip of skips.splice(0)) await report(...skip);
        // The reader's next step reports a record that is not whole.
        const problems = await check(record).catch((error: unknown) =>
          error instanceof ArchiveError ? undefined : Promise.reject(error),
        );
        if (problems) totals.records++;
        for (const problem of problems ?? []) await report(record.offset, problem, reader.name);
        progress.update(reader.position);
      }
    } catch (error) {
      if (!(error instanceof ArchiveError)) throw error;
      cut = error;
    }
    for (const skip of skips) await report(...skip);
    if (cut) await report(cut.offset, problemOf(cut, ''), cut.file);
    if (isWacz) {
      const { verifyWacz } = await import('../wacz/verify.js');
      for await (const [offset, problem] of verifyWacz(path, file, signal)) await report(offset, problem, file);
    }
    const counts = Object.entries(totals).map(([noun, count]) => `${count} ${count === 1 ? noun.slice(0, -1) : noun}`);
    await lines.add(json ? JSON.stringify({ file, ...totals }) : `${file}: ${counts.join(', ')}`);
    await lines.flush();
  });
}

function problemOf({ code, message, file, offset }: ArchiveError, more: string): Problem {
  return { severity: 'error', code, message: message.slice(`${file}: offset ${offset}: `.length) + more };
}
