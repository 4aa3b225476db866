import type { AnyNode, ImportDeclaration, Pattern } from 'acorn';
import type { Parsed } from './parse.js';

export interface Compiled {
  /** The body of an async function that runs `with` the scope. It returns `[value]` if it ends in an expression. */
  body: string;
  /** The names that it may assign to. */
  names: string[];
  /** Whether a promise that it gives is to be awaited. One that was put in a variable is for later. */
  awaits: boolean;
}

/**
 * Rewrites input so that its declarations outlive it: each becomes an assignment to the scope, which also lets a
 * `const` be declared again. `isCommand` tells the names whose calls still reach a command behind a variable.
 */
export function compile({ source, program }: Parsed, isCommand: (name: string) => boolean): Compiled {
  const names: string[] = [];
  const hoisted: string[] = [];

  /** The text of a node, with what lies inside it rewritten. */
  const text = (node: AnyNode): string => {
    if (node.type === 'AssignmentExpression') names.push(...namesIn(node.left));
    if (node.type === 'ForInStatement' || node.type === 'ForOfStatement') names.push(...namesIn(node.left as Pattern));
    if (node.type === 'MetaProperty' && node.meta.name === 'import') return '$whitebeam.meta';
    let result = node.type === 'ImportExpression' ? '$whitebeam.' : '';
    let at = node.start;
    for (const child of childrenOf(node)) {
      // The key and the value of a shorthand property overlap.
      if (child.start < at) continue;
      const name = node.type === 'CallExpression' && child === node.callee && child.type === 'Identifier' && child.name;
      result += source.slice(at, child.start);
      result += name && isCommand(name) ? `$whitebeam.callable('${name}', ${name})` : text(child);
      at = child.end;
    }
    return result + source.slice(at, node.end);
  };

  const statement = (node: AnyNode): string => {
    switch (node.type) {
      case 'VariableDeclaration':
        names.push(...node.declarations.flatMap(({ id }) => namesIn(id)));
        return node.declarations.map(({ id, init }) => `(${text(id)} = (${init ? text(init) : 'void 0'}));`).join('');
      case 'FunctionDeclaration':
      case 'ClassDeclaration': {
        names.push(node.id!.name);
        const assignment = `${node.id!.name} = ${text(node)};`;
        if (node.type === 'ClassDeclaration') return assignment;
        hoisted.push(assignment);
        return '';
      }
      case 'ImportDeclaration':
        names.push(...node.specifiers.map(({ local }) => local.name));
        return importing(node, text);
      case 'ExportNamedDeclaration':
        return node.declaration ? statement(node.declaration) : '';
      case 'ExpressionStatement':
        return node === last ? `return [(${text(node.expression)})];` : `${text(node)};`;
      default:
        return `${text(node)};`;
    }
  };

  const last = program.body.findLast(({ type }) => type !== 'EmptyStatement');
  const statements = program.body.map(statement);
  const awaits = last?.type === 'ExpressionStatement' && last.expression.type !== 'AssignmentExpression';
  return { body: [...hoisted, ...statements].join('\n'), names, awaits };
}

function importing(node: ImportDeclaration, text: (node: AnyNode) => string): string {
  const attributes = node.attributes.map(text).join();
  const load = `await $whitebeam.import(${text(node.source)}, { with: {${attributes}} })`;
  const assignments = node.specifiers.map((specifier) => {
    if (specifier.type === 'ImportNamespaceSpecifier') return `${specifier.local.name} = ${load};`;
    const key = specifier.type === 'ImportSpecifier' ? text(specifier.imported) : 'default';
    return `({ ${key}: ${specifier.local.name} } = ${load});`;
  });
  return assignments.join('') || `${load};`;
}

function namesIn(pattern: Pattern | null): string[] {
  switch (pattern?.type) {
    case 'Identifier':
      return [pattern.name];
    case 'ObjectPattern':
      return pattern.properties.flatMap((each) => namesIn(each.type === 'Property' ? each.value : each));
    case 'ArrayPattern':
      return pattern.elements.flatMap(namesIn);
    case 'AssignmentPattern':
      return namesIn(pattern.left);
    case 'RestElement':
      return namesIn(pattern.argument);
    default:
      return [];
  }
}

function childrenOf(node: AnyNode): AnyNode[] {
  return (Object.values(node).flat() as (AnyNode | null)[])
    .filter((value): value is AnyNode => typeof value?.type === 'string')
    .sort((a, b) => a.start - b.start || b.end - a.end);
}
