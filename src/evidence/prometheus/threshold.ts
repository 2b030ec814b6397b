import type { SyntaxNode } from '@lezer/common';
import { parser } from '@prometheus-io/lezer-promql';
import type { Alert } from '../../alerts/alert.ts';
import { normalise } from './promql.ts';

/** What an alert measures, apart from when it fires. */
export interface Measure {
  /** Has a value while all is well, too. */
  query: string;
  threshold?: number;
  /** The other side of the comparison, when that is a series and not a number. */
  against?: string;
}

const COMPARISONS = ['Gtr', 'Gte', 'Lss', 'Lte', 'Eql', 'Neq'];
const ARITHMETIC: Record<string, (a: number, b: number) => number> = {
  Add: (a, b) => a + b,
  Sub: (a, b) => a - b,
  Mul: (a, b) => a * b,
  Div: (a, b) => a / b,
  Mod: (a, b) => a % b,
  Pow: (a, b) => a ** b,
};

/** The PromQL in the link that Prometheus sends with an alert. The link itself is never fetched. */
export function expressionOf({ url }: Pick<Alert, 'url'>): string | undefined {
  const base = 'http://prometheus.invalid';
  if (url === undefined || !URL.canParse(url, base)) return undefined;
  return new URL(url, base).searchParams.get('g0.expr') ?? undefined;
}

function partsOf(node: SyntaxNode) {
  const { firstChild: left, lastChild: right } = node;
  const operator = left?.nextSibling?.name;
  return node.name === 'BinaryExpr' && left && right && operator ? { left, operator, right } : undefined;
}

/** Takes the threshold off an alert's expression. Throws a UserError for one that cannot be parsed. */
export function withoutThreshold(expression: string): Measure {
  const source = normalise(expression);
  const textOf = (node: SyntaxNode) => source.slice(node.from, node.to);
  const firstArgument = (node: SyntaxNode) => node.getChild('FunctionCallBody')?.firstChild;

  function constantOf(node: SyntaxNode | null): number | undefined {
    if (node?.name === 'NumberDurationLiteral') return Number(textOf(node).replace(/\s/g, ''));
    if (node?.name === 'ParenExpr') return constantOf(node.firstChild);
    if (node?.name === 'UnaryExpr') {
      const value = constantOf(node.lastChild);
      return value !== undefined && textOf(node).startsWith('-') ? -value : value;
    }
    const parts = node && partsOf(node);
    if (!parts) return undefined;
    const [a, b] = [constantOf(parts.left), constantOf(parts.right)];
    return a === undefined || b === undefined ? undefined : ARITHMETIC[parts.operator]?.(a, b);
  }

  function compared(left: SyntaxNode, right: SyntaxNode): Measure {
    // In `x > 0.9 < 1`, the first comparison is the threshold and the second hands over to another alert.
    const chained = partsOf(left);
    if (chained && COMPARISONS.includes(chained.operator)) return strip(left) ?? { query: textOf(left) };
    const [a, b] = [constantOf(left), constantOf(right)];
    const threshold = b ?? a;
    if (threshold === undefined) return { query: textOf(left), against: textOf(right) };
    const query = textOf(b === undefined ? right : left);
    return Number.isFinite(threshold) ? { query, threshold } : { query };
  }

  /** Undefined when there is nothing to take off. */
  function strip(node: SyntaxNode | null | undefined): Measure | undefined {
    if (!node) return undefined;
    if (node.name === 'ParenExpr') return strip(node.firstChild);
    if (node.name === 'FunctionCall' && node.firstChild?.firstChild?.name === 'Absent') {
      const selector = firstArgument(node);
      return strip(selector) ?? (selector ? { query: textOf(selector) } : undefined);
    }
    if (node.name === 'AggregateExpr' && /^(min|max)\b/i.test(textOf(node))) {
      const argument = firstArgument(node);
      const inner = strip(argument);
      if (!argument || !inner || inner.against) return undefined;
      const query = source.slice(node.from, argument.from) + inner.query + source.slice(argument.to, node.to);
      return { ...inner, query };
    }

    const parts = partsOf(node);
    if (!parts) return undefined;
    const { left, operator, right } = parts;
    if (COMPARISONS.includes(operator))
      return node.getChild('BoolModifier') ? undefined : compared(left, right);
    // What follows `and` or `unless` only filters. Of alternatives joined by `or`, the first is shown.
    if (['And', 'Unless', 'Or'].includes(operator)) {
      return strip(left) ?? (operator === 'Or' ? undefined : { query: textOf(left) });
    }
    // `(x > 1) * on (pod) group_left (team) info` only borrows labels.
    const joined = operator === 'Mul' && node.getChild('MatchingModifierClause') ? strip(left) : undefined;
    return joined && { ...joined, query: `(${joined.query})${source.slice(left.to, node.to)}` };
  }

  return strip(parser.parse(source).topNode.firstChild) ?? { query: source };
}
