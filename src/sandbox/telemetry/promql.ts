import type { SyntaxNode } from '@lezer/common';
import { parser } from '@prometheus-io/lezer-promql';
import { compile, durationOf, groupBy, keep, type Labels, matcherOf, memoized, unquote } from './labels.ts';
import { Refusal } from './server.ts';
import {
  AGGREGATES,
  histogramQuantile,
  operate,
  total,
  unnamed,
  unsupported,
  type Value,
  vector,
} from './vectors.ts';

/** A series as a function of time in milliseconds; undefined while it does not exist. */
export interface Track {
  labels: Labels;
  valueAt: (at: number) => number | undefined;
}

type Evaluator = (at: number) => Value;

const SCRAPE_MS = 15_000;
const MAX_SCRAPES = 240;

const steps = (values: number[]) =>
  values.slice(1).map((value, index) => [values[index] ?? 0, value] as const);
const growth = (values: number[]) =>
  total(steps(values).map(([before, value]) => (value < before ? value : value - before)));

/** Each takes the samples of a range, and the seconds between two of them. */
const OVER_TIME: Record<string, (values: number[], interval: number) => number | undefined> = {
  ...Object.fromEntries(
    Object.entries(AGGREGATES).map(([name, aggregate]) => [`${name}_over_time`, aggregate]),
  ),
  last_over_time: (values) => values.at(-1),
  changes: (values) => steps(values).filter(([before, value]) => before !== value).length,
  increase: (values) => (values.length > 1 ? growth(values) : undefined),
  rate: (values, interval) =>
    values.length > 1 ? growth(values) / (values.length - 1) / interval : undefined,
};

function childrenOf(node: SyntaxNode | null | undefined): SyntaxNode[] {
  const children = [];
  for (let child = node?.firstChild; child; child = child.nextSibling) children.push(child);
  return children.filter(({ name }) => name !== 'LineComment');
}

/** Compiles the part of PromQL that dashboards and alerts mostly use, and refuses the rest by name. */
export function compilePromql(query: string, tracks: readonly Track[]): Evaluator {
  const textOf = (node?: SyntaxNode | null) => (node ? query.slice(node.from, node.to) : '');
  const namesIn = (node: SyntaxNode | null) => childrenOf(node?.getChild('GroupingLabels')).map(textOf);

  function select(selector: SyntaxNode | null | undefined): Track[] {
    if (selector?.name !== 'VectorSelector') return unsupported(textOf(selector));
    const metric = selector.getChild('Identifier');
    const matchers = childrenOf(selector.getChild('LabelMatchers')).map((matcher) => {
      const [name = '', operator = '', value = ''] = childrenOf(matcher).map(textOf);
      return matcherOf(name, operator, unquote(value));
    });
    if (metric) matchers.unshift(matcherOf('__name__', '=', textOf(metric)));
    if (matchers.every((matches) => matches({}))) {
      throw new Refusal(400, 'parse error: vector selector must contain at least one non-empty matcher');
    }
    return tracks.filter(({ labels }) => matchers.every((matches) => matches(labels)));
  }

  function overTime(name: string, matrix: SyntaxNode | undefined): Evaluator {
    const reduce = OVER_TIME[name] ?? unsupported(`${name}()`);
    if (matrix?.name !== 'MatrixSelector')
      throw new Refusal(400, `parse error: expected a range vector in ${name}()`);
    const selected = select(matrix.firstChild);
    const range = durationOf(textOf(matrix.getChild('DurationExpr')));
    const interval = Math.max(SCRAPE_MS, range / MAX_SCRAPES);
    const scrapes = selected.map(({ labels, valueAt }) => ({
      labels: name === 'last_over_time' ? labels : unnamed(labels),
      valueAt,
      taken: new Map<number, number | undefined>(),
    }));
    return (at) =>
      scrapes.flatMap(({ labels, valueAt, taken }) => {
        const values = [];
        for (let scrape = Math.ceil((at - range) / interval); scrape * interval <= at; scrape++) {
          if (!taken.has(scrape)) taken.set(scrape, valueAt(scrape * interval));
          values.push(taken.get(scrape));
        }
        const present = values.filter((value) => value !== undefined);
        const value = present.length > 0 ? reduce(present, interval / 1000) : undefined;
        return value === undefined ? [] : [{ labels, value }];
      });
  }

  function call(name: string, [first, ...rest]: SyntaxNode[]): Evaluator {
    if (name === 'vector') return () => [{ labels: {}, value: Number(textOf(first)) }];
    if (name === 'histogram_quantile') {
      const buckets = build(rest[0]);
      return (at) => histogramQuantile(Number(textOf(first)), vector(buckets(at)));
    }
    if (name !== 'label_replace') return overTime(name, first);
    const inner = build(first);
    const [target = '', replacement = '', source = '', pattern = ''] = rest.map((node) =>
      unquote(textOf(node)),
    );
    const regex = compile(pattern);
    return (at) =>
      vector(inner(at)).map(({ labels, value }) => {
        const found = regex.matcher(labels[source] ?? '');
        if (!found.matches()) return { labels, value };
        const filled = replacement.replace(/\$(\d)/g, (_, group: string) => found.group(Number(group)) ?? '');
        return { labels: { ...labels, [target]: filled }, value };
      });
  }

  function aggregate(node: SyntaxNode): Evaluator {
    const reduce = AGGREGATES[textOf(node.firstChild).toLowerCase()] ?? unsupported(textOf(node.firstChild));
    const modifier = node.getChild('AggregateModifier');
    const [names, isWithout] = [namesIn(modifier), Boolean(modifier?.getChild('Without'))];
    const inner = build(childrenOf(node.getChild('FunctionCallBody'))[0]);
    const grouping = memoized((labels) =>
      keep(isWithout ? unnamed(labels) : labels, (name) => names.includes(name) !== isWithout),
    );
    return (at) =>
      groupBy(vector(inner(at)), ({ labels }) => grouping(labels)).map(({ labels, items }) => ({
        labels,
        value: reduce(items.map(({ value }) => value)),
      }));
  }

  function binary(node: SyntaxNode): Evaluator {
    const parts = childrenOf(node);
    const clause = node.getChild('MatchingModifierClause');
    if (node.getChild('BoolModifier') || /group_/.test(textOf(clause)))
      unsupported('bool, group_left and group_right');
    const [names, isOn] = [namesIn(clause), Boolean(clause?.getChild('On'))];
    const [left, right] = [build(parts[0]), build(parts.at(-1))];
    const signature = memoized((labels) => keep(unnamed(labels), (name) => names.includes(name) === isOn));
    return (at) => operate(textOf(parts[1]).toLowerCase(), left(at), right(at), signature);
  }

  function build(node: SyntaxNode | undefined): Evaluator {
    switch (node?.name) {
      case 'NumberDurationLiteral':
        return () => Number(textOf(node));
      case 'ParenExpr':
        return build(childrenOf(node)[0]);
      case 'AggregateExpr':
        return aggregate(node);
      case 'BinaryExpr':
        return binary(node);
      case 'FunctionCall':
        return call(textOf(node.firstChild), childrenOf(node.getChild('FunctionCallBody')));
      default: {
        const selected = select(node);
        return (at) =>
          selected.flatMap(({ labels, valueAt }) => {
            const value = valueAt(at);
            return value === undefined ? [] : [{ labels, value }];
          });
      }
    }
  }

  const tree = parser.parse(query);
  tree.iterate({
    enter({ type, from }) {
      if (type.isError) throw new Refusal(400, `1:${from + 1}: parse error: unexpected input`);
    },
  });
  return build(childrenOf(tree.topNode)[0]);
}
