import { parser } from '@prometheus-io/lezer-promql';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { equals, oneOf } from '../../../src/evidence/prometheus/matchers.ts';
import { confinePromql } from '../../../src/evidence/prometheus/promql.ts';
import { UserError } from '../../../src/platform/errors.ts';
import { compilePromql } from '../../../src/sandbox/telemetry/promql.ts';
import { awkward, mangled, promql } from '../../support/queries.ts';

const confine = (query) => confinePromql(query, ['ns="a"']);

test.each([
  ['up', 'up{ns="a"}'],
  ['up{}', 'up{ns="a"}'],
  ['up{ns="b",}', 'up{ns="a",ns="b",}'],
  ['{"http.requests"}', '{ns="a","http.requests"}'],
  [
    'sum by (up) (rate(x[5m] offset 1h)) / y @ 5',
    'sum by (up) (rate(x{ns="a"}[5m] offset 1h)) / y{ns="a"} @ 5',
  ],
  ['a * on (b) group_left (c) d', 'a{ns="a"} * on (b) group_left (c) d{ns="a"}'],
  ['sum', 'sum{ns="a"}'],
  ['label_join(x, "y", "z{}")', 'label_join(x{ns="a"}, "y", "z{}")'],
  ['x{a=`\\`}', 'x{ns="a",a="\\\\"}'],
  ['x #\r or y', 'x{ns="a"}'],
  ['1 + 1', '1 + 1'],
])('confines %j', (query, confined) => {
  expect(confine(query)).toBe(confined);
});

test.each([
  '',
  'x{a="b" or c="d"}',
  'WITH (f = x) f',
  'x y',
  'x) or (y',
  'label_join(x, "a\n)',
  'label_values(x)',
  'info(x)',
  'x'.repeat(10_001),
])('refuses query %#', (query) => {
  expect(() => confine(query)).toThrow(UserError);
});

test('refuses, and does not crash on, deep nesting that never closes', () => {
  expect(() => confine('('.repeat(9000))).toThrow(UserError);
});

function expectConfined(confined) {
  parser.parse(confined).iterate({
    enter({ name, type, from, to }) {
      expect(type.isError || name === 'LineComment').toBe(false);
      if (name === 'VectorSelector') expect(confined.slice(from, to)).toMatch(/^[\w:]*\s*\{ns="a"\s*[,}]/);
    },
  });
}

test('every selector of a valid query gets the matcher', () => {
  fc.assert(
    fc.property(promql, (query) => expectConfined(confine(query))),
    { numRuns: 300 },
  );
});

test('a mangled query is refused or confined', () => {
  fc.assert(
    fc.property(mangled(promql), (query) => {
      let confined;
      try {
        confined = confine(query);
      } catch (error) {
        return void expect(error).toBeInstanceOf(UserError);
      }
      expectConfined(confined);
    }),
    { numRuns: 500 },
  );
});

test('a quoted value selects itself and nothing else', () => {
  const value = awkward.filter(Boolean);
  fc.assert(
    fc.property(fc.uniqueArray(value, { minLength: 3, maxLength: 3 }), (values) => {
      const tracks = values.map((pod) => ({ labels: { pod }, valueAt: () => 1 }));
      const found = (matcher) => compilePromql(`{${matcher}}`, tracks)(0).map(({ labels }) => labels.pod);
      expect(found(equals('pod', values[0]))).toEqual([values[0]]);
      expect(found(oneOf('pod', values.slice(0, 2)))).toEqual(values.slice(0, 2));
    }),
  );
});

test('an empty list is not taken for every value', () => {
  expect(() => oneOf('namespace', [])).toThrow('would match any');
});
