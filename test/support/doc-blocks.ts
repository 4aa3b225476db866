import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { transformSync } from 'esbuild';
import ts from 'typescript';
import { root } from './paths.js';
import { runNode } from './run.js';

export interface Block {
  page: string;
  /** The line of the opening fence. */
  line: number;
  code: string;
}

const FENCED = /^([ \t]*)(`{3,})[ \t]*(\w*).*\n([^]*?)^[ \t]*\2`*[ \t]*$/gm;
const TIME_LIMIT = 30_000;

/** The TypeScript blocks of a Markdown page. */
export function findBlocks(page: string, markdown: string): Block[] {
  const text = markdown.replaceAll('\r\n', '\n');
  return [...text.matchAll(FENCED)]
    .filter(([, , , language]) => language === 'ts' || language === 'typescript')
    .map(({ index, 1: indent, 4: code }) => ({
      page,
      line: text.slice(0, index).split('\n').length,
      code: code.replace(new RegExp(`^${indent}`, 'gm'), ''),
    }));
}

/** Writes `blocks` out as modules, inside the package so that they can import it by name, ready to be checked. */
export function stageBlocks(blocks: Block[]) {
  mkdirSync(join(root, '.cache'), { recursive: true });
  const dir = mkdtempSync(join(root, '.cache/docs-'));
  const fileOf = ({ page, line, code }: Block) =>
    join(dir, page, /^\/\/ file: ([\w-]+\.ts)\n/.exec(code)?.[1] ?? `line-${line}.ts`);
  for (const block of blocks) {
    mkdirSync(dirname(fileOf(block)), { recursive: true });
    writeFileSync(fileOf(block), block.code);
  }
  const program = createProgram(blocks.map(fileOf));

  return {
    /** What is wrong with a block: its type errors, or else how its run went wrong. */
    async problems(block: Block): Promise<string[]> {
      const errors = typeErrors(program, fileOf(block), block);
      if (errors.length > 0) return errors;
      for (const other of blocks) if (other.page === block.page) compile(fileOf(other), other.code);
      return run(fileOf(block).replace(/\.ts$/, '.js'), block);
    },
    remove: () => rmSync(dir, { recursive: true, force: true }),
  };
}

function createProgram(files: string[]): ts.Program {
  const host = { ...ts.sys, onUnRecoverableConfigFileDiagnostic() {} };
  const overrides = { incremental: false, declaration: false };
  const { options } = ts.getParsedCommandLineOfConfigFile(join(root, 'tsconfig.json'), overrides, host);
  return ts.createProgram(files, options);
}

function typeErrors(program: ts.Program, path: string, { page, line }: Block): string[] {
  const file = program.getSourceFile(path);
  return [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)].map((error) => {
    const at = line + 1 + file.getLineAndCharacterOfPosition(error.start ?? 0).line;
    return `${page}:${at}: ${ts.flattenDiagnosticMessageText(error.messageText, '\n')}`;
  });
}

function compile(file: string, source: string): void {
  const output = file.replace(/\.ts$/, '.js');
  if (ts.sys.fileExists(output)) return;
  try {
    writeFileSync(output, transformSync(source, { loader: 'ts', target: 'node20.19' }).code);
  } catch {
    // A syntax error is reported by the test of the block that has it.
  }
}

async function run(file: string, { code }: Block): Promise<string[]> {
  const cwd = mkdtempSync(join(tmpdir(), 'whitebeam-docs-'));
  const { failed, timedOut, exitCode, stdout, stderr } = await runNode([file], { cwd, timeout: TIME_LIMIT });
  rmSync(cwd, { recursive: true, force: true });
  if (timedOut) return [`did not end by itself within ${TIME_LIMIT / 1000} s\n${stderr}`];
  if (failed) return [`exited with ${exitCode}\n${stderr}`];

  const printed = stdout.split('\n').map((line) => line.trim());
  let next = 0;
  for (const [, expected] of code.matchAll(/\/\/ prints: (.*)/g)) {
    next = printed.indexOf(expected.trim(), next) + 1;
    if (next === 0) return [`did not print "${expected}" in its turn; it printed:\n${stdout}`];
  }
  return [];
}
