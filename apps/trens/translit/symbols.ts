/** Symbols whose nearest look in ASCII would mean something else, with a spelling that means the same. */
// prettier-ignore
export const SYMBOLS: Readonly<Record<string, string>> = {
  // Arithmetic
  '−': '-', '∓': '-+', '∕': '/', '∖': '\\', '∗': '*', '∙': '*', '⋅': '*', '·': '*', '⋯': '...', '∆': 'Delta',
  '‰': '[per mille]', '‱': '[per ten thousand]', '¤': '[currency]', '∅': '{}', '∠': '[angle]',
  '\u2062': '*', '\u2063': ',', '\u2064': '+',
  // Comparison
  '≤': '<=', '≥': '>=', '≦': '<=', '≧': '>=', '⩽': '<=', '⩾': '>=', '≪': '<<', '≫': '>>', '⋘': '<<<', '⋙': '>>>',
  '≲': '<~', '≳': '>~', '≨': '<', '≩': '>', '⪇': '<', '⪈': '>', '≡': '==', '≣': '===', '≟': '?=', '≝': ':=', '≜': ':=',
  '∼': '~', '≈': '~', '≃': '~=', '≅': '~=', '≒': '~=', '≓': '~=', '∝': '[proportional to]', '∣': '|', '∥': '||',
  // Sets and logic
  '∈': '[in]', '∊': '[in]', '∋': '[contains]', '∍': '[contains]', '⊂': '[subset of]', '⊃': '[superset of]',
  '⊆': '[subset of or equal to]', '⊇': '[superset of or equal to]', '∩': '[intersection]', '∪': '[union]',
  '∀': '[for all]', '∃': '[exists]', '∧': '[and]', '∨': '[or]', '⊻': '[xor]', '⊼': '[nand]', '⊽': '[nor]',
  '∴': '[therefore]', '∵': '[because]', '⊥': '[perpendicular to]', '⊢': '|-', '⊨': '|=',
  // Arrows
  '←': '<-', '→': '->', '↔': '<->', '⇐': '<==', '⇒': '=>', '⇔': '<=>', '↦': '|->', '↑': '[up]', '↓': '[down]',
  '⟵': '<--', '⟶': '-->', '⟷': '<-->', '⟸': '<==', '⟹': '==>', '⟺': '<==>', '⟨': '<', '⟩': '>',
  // Marks that negate the character before them, which is written already.
  '\u0337': '[negated]', '\u0338': '[negated]', '\u20d2': '[negated]', '\u20e0': '[negated]', '\u20e5': '[negated]',
};
