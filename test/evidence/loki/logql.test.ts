import fc from 'fast-check';
import { expect, test } from 'vitest';
import { confineLogql } from '../../../src/evidence/loki/logql.ts';
import { UserError } from '../../../src/platform/errors.ts';
import { compileLogql } from '../../../src/sandbox/telemetry/logql.ts';
import { logql, mangled } from '../../support/queries.ts';

const confine = (query) => confineLogql(query, ['namespace="shop"']);

test.each([
  ['{app="a"}', '{namespace="shop",app="a"}'],
  ['{app=`}`} |= "{x=\\"y\\"}"', '{namespace="shop",app=`}`} |= "{x=\\"y\\"}"'],
  ['{a="b"} | json | line_format `{{.msg}}`', '{namespace="shop",a="b"} | json | line_format `{{.msg}}`'],
  [
    'rate({a="b"}[5m]) / rate({c!~"d"}[1h])',
    'rate({namespace="shop",a="b"}[5m]) / rate({namespace="shop",c!~"d"}[1h])',
  ],
  ['{a="b"} # "\n|= "c"', '{namespace="shop",a="b"}  \n|= "c"'],
])('confines %j', (query, confined) => {
  expect(confine(query)).toBe(confined);
});

test.each([
  '',
  'vector(1)',
  '{}',
  '{a="b"',
  '{a="b"} |= "open',
  '{a="b" # "\n}',
  'rate({a="b"}[5m]) /* " */ or rate({c="d"}[5m]) /* " */',
  'rate({a="b"}[5m]) // "\nor rate({c="d"}[5m]) // "',
  `rate({a="b"} |= '"' [5m]) or rate({c="d"} |= '"' [5m])`,
  'rate({a="b"}["]) or rate({c="d"}["])',
  `{a="b"} |= "${'x'.repeat(5000)}"`,
])('refuses query %#', (query) => {
  expect(() => confine(query)).toThrow(UserError);
});

const entries = ['shop', 'vault'].map((namespace) => ({
  stream: { namespace, app: 'api', pod: 'p' },
  metadata: {},
  time: 0n,
  text: 'line',
}));

function namespacesRead(query) {
  const compiled = compileLogql(query);
  if (compiled.kind === 'logs') return entries.filter(compiled.accepts).map(({ stream }) => stream.namespace);
  return compiled.evaluate(entries, 1).map(({ labels }) => labels.namespace);
}

test('a valid query reads what it did before, less the other namespaces', () => {
  fc.assert(
    fc.property(logql, (query) => {
      const before = namespacesRead(query.replace(' # {a="b"} "\n', ' '));
      expect(namespacesRead(confine(query))).toEqual(before.filter((namespace) => namespace === 'shop'));
    }),
    { numRuns: 300 },
  );
});

test('a mangled query is refused, or has no brace outside a string without the matcher', () => {
  fc.assert(
    fc.property(mangled(logql), (query) => {
      let confined;
      try {
        confined = confine(query);
      } catch (error) {
        return void expect(error).toBeInstanceOf(UserError);
      }
      const bare = confined.replace(/\{namespace="shop",|"(?:[^"\\]|\\.)*"|`[^`]*`/g, ' ');
      expect(bare).not.toMatch(/[{"'`#]|\/[/*]/);
    }),
    { numRuns: 1000 },
  );
});

test('a backslash before a line break is no escape', () => {
  expect(() => confineLogql('{app="\\\rapi"}', ['namespace="shop"'])).toThrow('syntax error');
});
