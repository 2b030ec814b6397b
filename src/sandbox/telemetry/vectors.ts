import { COMPARISONS, groupBy, keep, keyOf, type Labels, memoized } from './labels.ts';
import { Refusal } from './server.ts';

export interface Sample {
  labels: Labels;
  value: number;
}
export type Value = number | Sample[];

export const unnamed = memoized((labels) => keep(labels, (name) => name !== '__name__'));
const unbucketed = memoized((labels) => keep(unnamed(labels), (name) => name !== 'le'));
export const total = (values: readonly number[]) => values.reduce((sum, value) => sum + value, 0);

export const AGGREGATES: Record<string, (values: number[]) => number> = {
  sum: total,
  avg: (values) => total(values) / values.length,
  min: (values) => Math.min(...values),
  max: (values) => Math.max(...values),
  count: (values) => values.length,
};

const ARITHMETIC: Record<string, (a: number, b: number) => number> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
};

export function unsupported(what: string): never {
  throw new Refusal(422, `the sandbox does not implement ${what}`);
}

export function vector(value: Value): Sample[] {
  if (typeof value === 'number')
    throw new Refusal(400, 'parse error: expected an instant vector, got a scalar');
  return value;
}

/** A binary operation. `signature` gives the labels by which the two sides are matched, one to one. */
export function operate(
  operator: string,
  left: Value,
  right: Value,
  signature: (labels: Labels) => Labels,
): Value {
  const key = ({ labels }: Sample) => keyOf(signature(labels));
  if (operator === 'or') {
    const taken = new Set(vector(left).map(key));
    return [...vector(left), ...vector(right).filter((sample) => !taken.has(key(sample)))];
  }
  if (operator === 'and' || operator === 'unless') {
    const present = new Set(vector(right).map(key));
    return vector(left).filter((sample) => present.has(key(sample)) === (operator === 'and'));
  }

  const compare = COMPARISONS[operator];
  const compute = (a: number, b: number) => (ARITHMETIC[operator] ?? unsupported(operator))(a, b);
  const apply = (sample: Sample, a: number, b: number, labels = unnamed(sample.labels)): Sample[] =>
    compare ? [sample].filter(() => compare(a, b)) : [{ labels, value: compute(a, b) }];
  if (typeof left === 'number') {
    return typeof right === 'number'
      ? compute(left, right)
      : right.flatMap((sample) => apply(sample, left, sample.value));
  }
  if (typeof right === 'number') return left.flatMap((sample) => apply(sample, sample.value, right));

  const others = new Map(right.map((sample) => [key(sample), sample.value]));
  const matched = left.filter((sample) => others.has(key(sample)));
  if (others.size < right.length || new Set(matched.map(key)).size < matched.length) {
    throw new Refusal(422, 'many-to-many matching not allowed: matching labels must be unique on one side');
  }
  return matched.flatMap((sample) =>
    apply(sample, sample.value, others.get(key(sample)) ?? NaN, signature(sample.labels)),
  );
}

export function histogramQuantile(quantile: number, buckets: Sample[]): Sample[] {
  const groups = groupBy(buckets, ({ labels }) => unbucketed(labels));
  return groups.map(({ labels, items }) => {
    const sorted = items
      .map((item) => ({
        bound: item.labels.le === '+Inf' ? Infinity : Number(item.labels.le),
        count: item.value,
      }))
      .sort((a, b) => a.bound - b.bound);
    const rank = quantile * (sorted.at(-1)?.count ?? 0);
    const index = sorted.findIndex(({ count }) => count >= rank);
    const [below = { bound: 0, count: 0 }, own = below] = [sorted[index - 1], sorted[index]];
    const within = (own.bound - below.bound) * ((rank - below.count) / (own.count - below.count));
    return { labels, value: own.bound === Infinity ? below.bound : below.bound + within };
  });
}

/** The `data` of an answer: a matrix over `times`, or a vector when there is only `at`. */
export function answerWith(evaluate: (at: number) => Value, times: number[] | { at: number }) {
  const pair = (at: number, value: number) => [
    at / 1000,
    String(value).replace(/^Inf/, '+Inf').replace('inity', ''),
  ];
  if (!Array.isArray(times)) {
    const value = evaluate(times.at);
    if (typeof value === 'number') return { resultType: 'scalar', result: pair(times.at, value) };
    return {
      resultType: 'vector',
      result: value.map((row) => ({ metric: row.labels, value: pair(times.at, row.value) })),
    };
  }
  const samples = times.flatMap((at) => {
    const value = evaluate(at);
    return (typeof value === 'number' ? [{ labels: {}, value }] : value).map((sample) => ({ ...sample, at }));
  });
  const result = groupBy(samples, ({ labels }) => labels).map(({ labels, items }) => ({
    metric: labels,
    values: items.map(({ at, value }) => pair(at, value)),
  }));
  return { resultType: 'matrix', result };
}

export function stepsBetween(start: number, end: number, step: number): number[] {
  if (!(step > 0)) throw new Refusal(400, 'zero or negative query resolution step widths are not accepted');
  if (!(end >= start)) throw new Refusal(400, 'end timestamp must not be before start time');
  if ((end - start) / step > 11_000)
    throw new Refusal(400, 'exceeded maximum resolution of 11,000 points per timeseries');
  return Array.from({ length: Math.floor((end - start) / step) + 1 }, (_, index) => start + index * step);
}
