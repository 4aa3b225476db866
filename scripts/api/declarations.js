import { join } from 'node:path';
import ts from 'typescript';

const printer = ts.createPrinter({ removeComments: true, newLine: ts.NewLineKind.LineFeed });

/**
 * For each entry of the package, its exports' declarations and those of the types that they mention. A declaration
 * stands in the first entry that reaches it. `problems` are exports with no doc comment, and uses of `any`.
 */
export function describeEntries(root, { exports }) {
  const entries = Object.entries(exports)
    .map(([entry, target]) => [entry, target.default ?? target])
    .filter(([, file]) => file.endsWith('.js'))
    .map(([entry, file]) => [entry === '.' ? 'whitebeam' : entry.slice(2), join(root, file.replace(/js$/, 'd.ts'))])
    .sort(([a], [b]) => Number(b === 'whitebeam') - Number(a === 'whitebeam') || (a < b ? -1 : 1));
  const options = { module: ts.ModuleKind.NodeNext, target: ts.ScriptTarget.ES2022, types: ['node'] };
  const program = ts.createProgram(
    entries.map(([, file]) => file),
    options,
  );
  const checker = program.getTypeChecker();
  const context = { checker, dist: join(root, 'dist').replaceAll('\\', '/'), printed: new Set(), problems: [] };
  const reports = entries.map(([entry, file]) => {
    const symbols = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)));
    return [`${entry}.txt`, describeEntry(entry, symbols, context)];
  });
  return { reports: new Map(reports), problems: context.problems };
}

function describeEntry(entry, exported, context) {
  const { checker, printed, problems } = context;
  const reached = new Set(exported.map((symbol) => original(symbol, checker)));
  for (const symbol of reached) {
    if (symbol.getDocumentationComment(checker).length === 0)
      problems.push(`${entry}: ${symbol.name} has no doc comment`);
  }
  const blocks = [];
  // The set grows as it is walked.
  for (const symbol of reached) {
    if (printed.has(symbol)) continue;
    printed.add(symbol);
    const statements = statementsOf(symbol, context);
    const visit = (node) => {
      if (node.kind === ts.SyntaxKind.AnyKeyword) problems.push(`${entry}: ${symbol.name} uses any`);
      const mentioned = ts.isIdentifier(node) && checker.getSymbolAtLocation(node);
      if (mentioned) reached.add(original(mentioned, checker));
      ts.forEachChild(node, visit);
    };
    statements.forEach(visit);
    if (statements.length > 0) blocks.push([symbol.name, statements.map(print).join('\n')]);
  }
  const names = exported.map(({ name }) => name).sort();
  const sorted = blocks.sort(([a], [b]) => (a < b ? -1 : Number(a > b))).map(([, text]) => text);
  return `export {\n${names.map((name) => `    ${name},\n`).join('')}}\n\n${sorted.join('\n\n')}\n`;
}

function original(symbol, checker) {
  return symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
}

/** A symbol's declarations, if they are this package's and at the top of their files. */
function statementsOf(symbol, { dist }) {
  return (symbol.declarations ?? [])
    .map((node) => (ts.isVariableDeclaration(node) ? node.parent.parent : node))
    .filter((node) => node.parent && ts.isSourceFile(node.parent) && node.parent.fileName.startsWith(dist));
}

function print(node) {
  const text = printer.printNode(ts.EmitHint.Unspecified, node, node.getSourceFile());
  return text.replace(/^(export )?(declare )?/, '').replaceAll(/import\("[^"]*"\)\./g, '');
}
