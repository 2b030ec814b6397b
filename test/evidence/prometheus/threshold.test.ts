import { expect, test } from 'vitest';
import { expressionOf, withoutThreshold } from '../../../src/evidence/prometheus/threshold.ts';

test.each([
  ['queue_depth > 100', 'queue_depth', 100],
  ['100 <= queue_depth', 'queue_depth', 100],
  ['used > 0.9 < 1', 'used', 0.9],
  ['drift < -0.05', 'drift', -0.05],
  ['burn > (6 * 0.5)', 'burn', 3],
  ['age > 2 * 60 * 60', 'age', 7200],
  ['((free / size) < 0.1)', '(free / size)', 0.1],
  ['jobs{state=">5"} == 0', 'jobs{state=">5"}', 0],
  ['# more > 1\nlag > 30 # or so', 'lag', 30],
  ['lag > 30 and on (pod) ready == 1 unless paused == 1', 'lag', 30],
  ['(lag > 30 and ready == 1) or backlog > 9', 'lag', 30],
  ['count(up == 0) / count(up) >= 0.5', 'count(up == 0) / count(up)', 0.5],
  ['max by (pod) (lag > 30)', 'max by (pod) (lag)', 30],
  ['(lag > 30) * on (pod) group_left (team) owner', '(lag) * on (pod) group_left (team) owner', 30],
  ['absent(up{job="api"})', 'up{job="api"}', undefined],
  ['absent(up{job="api"} == 1)', 'up{job="api"}', 1],
  ['wanted unless present', 'wanted', undefined],
  ['lag > Inf', 'lag', undefined],
  ['lag > bool 30', 'lag > bool 30', undefined],
  ['count(lag > 30)', 'count(lag > 30)', undefined],
  ['vector(1)', 'vector(1)', undefined],
])('%s measures %s', (expression, query, threshold) => {
  expect(withoutThreshold(expression)).toEqual({ query, threshold });
});

test('keeps both sides of a comparison between series', () => {
  expect(withoutThreshold('ready < on (app) group_left wanted')).toEqual({
    query: 'ready',
    against: 'wanted',
  });
});

test.each(['', 'lag >', 'lag) or (secret', 'avg(last_5m):sum:requests{*} > 5'])(
  'refuses %j',
  (expression) => {
    expect(() => withoutThreshold(expression)).toThrow('not a PromQL query');
  },
);

test('finds the expression in a link, where a plus is a space', () => {
  expect(expressionOf({ url: 'http://p:9090/graph?g0.expr=a+%2B+b+%3E+1&g0.tab=1' })).toBe('a + b > 1');
  expect(expressionOf({ url: '/graph?g0.expr=up' })).toBe('up');
  expect(expressionOf({ url: 'https://grafana.example/alerting/1/view' })).toBeUndefined();
  expect(expressionOf({ url: 'http://[' })).toBeUndefined();
});
