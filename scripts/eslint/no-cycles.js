import { readFileSync, statSync } from 'node:fs';
import { dirname, relative, resolve } from 'node:path';
import ts from 'typescript';

const parsed = new Map();

/** No module loads itself, however indirectly. Type-only and dynamic imports load nothing up front, and do not count. */
export const noCycles = {
  meta: { type: 'problem', schema: [] },
  create(context) {
    const file = context.filename;
    const check = ({ source, importKind, exportKind }) => {
      if (!source?.value.startsWith('.') || importKind === 'type' || exportKind === 'type') return;
      const route = findRoute(sourceOf(file, source.value), file, new Set());
      if (!route) return;
      const names = [file, ...route].map((step) => relative(context.cwd, step));
      context.report({ node: source, message: `Import cycle: ${names.join(' -> ')}` });
    };
    return { 'ImportDeclaration, ExportAllDeclaration, ExportNamedDeclaration': check };
  },
};

function findRoute(from, to, seen) {
  if (from === to) return [to];
  if (seen.has(from)) return undefined;
  seen.add(from);
  for (const next of importsOf(from)) {
    const route = findRoute(next, to, seen);
    if (route) return [from, ...route];
  }
  return undefined;
}

function importsOf(file) {
  // An editor keeps the linter alive while files change.
  const changed = statSync(file, { throwIfNoEntry: false })?.mtimeMs;
  if (changed === undefined) return [];
  if (parsed.get(file)?.changed !== changed) parsed.set(file, { changed, imports: parseImports(file) });
  return parsed.get(file).imports;
}

function parseImports(file) {
  const { statements } = ts.createSourceFile(file, readFileSync(file, 'utf8'), ts.ScriptTarget.Latest);
  return statements
    .filter((node) => node.moduleSpecifier?.text.startsWith('.') && !node.isTypeOnly && !node.importClause?.isTypeOnly)
    .map((node) => sourceOf(file, node.moduleSpecifier.text));
}

function sourceOf(importer, specifier) {
  return resolve(dirname(importer), specifier.replace(/\.js$/, '.ts'));
}
