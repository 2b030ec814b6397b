import fc from 'fast-check';
import { expect, test } from 'vitest';
import { alertSchema } from '../../src/alerts/alert.ts';
import { parseJson } from '../../src/alerts/intake.ts';
import { LIMITS } from '../../src/alerts/limits.ts';
import { workloadOfPod } from '../../src/alerts/pod-name.ts';
import { UserError } from '../../src/platform/errors.ts';
import { datadogEvent, firstAlert, notification, pagerDutyEvent, promAlert, read } from './payloads.ts';

const holds = (...args) => fc.assert(fc.property(...args), { seed: 20310504, numRuns: 400 });

const anyText = fc.oneof(fc.string({ unit: 'binary' }), fc.stringMatching(/^[a-z0-9./-]{1,70}$/));
const labelName = fc.oneof(
  fc.constantFrom('namespace', 'pod', 'node', 'job_name', 'service', 'exported_pod', 'severity', '__proto__'),
  fc.string(),
);
const labels = fc.dictionary(labelName, anyText, { minKeys: 1 });

function pathsOf(value, path = []) {
  const children = typeof value === 'object' && value ? Object.entries(value) : [];
  return [path, ...children.flatMap(([key, child]) => pathsOf(child, [...path, key]))];
}

function replaced(value, [key, ...rest], replacement) {
  if (key === undefined) return replacement;
  return Object.assign(structuredClone(value), { [key]: replaced(value[key], rest, replacement) });
}

test.each([
  ['alertmanager', notification(promAlert())],
  ['grafana', notification(promAlert({ alertname: 'DatasourceError', rulename: 'Backlog' }))],
  [
    'datadog',
    datadogEvent('[Triggered on {pod_name:db-0}] A', { tags: 'a:b', alert_scope: 'kube_namespace:post' }),
  ],
  ['pagerduty', pagerDutyEvent('incident.triggered')],
])('with any value in any field, %s gives valid alerts or a clear error', (source, payload) => {
  holds(fc.constantFrom(...pathsOf(payload)), fc.oneof(anyText, fc.jsonValue()), (path, value) => {
    let batch;
    try {
      batch = read(source, replaced(payload, path, value));
    } catch (error) {
      expect(error).toBeInstanceOf(UserError);
    }
    for (const alert of batch?.alerts ?? []) expect(alertSchema.safeParse(alert).error).toBeUndefined();
  });
});

test('every entry of a batch is accounted for, and no good one is lost', () => {
  const good = labels.map((some) => promAlert({ ...some, alertname: 'Good' }));
  holds(fc.array(fc.oneof(good, fc.jsonValue()), { maxLength: 6 }), (entries) => {
    const { alerts, ignored, rejected } = read('alertmanager', notification(...entries));
    expect(alerts.length + ignored.length + rejected.length).toBe(entries.length);
    expect(alerts).toHaveLength(entries.filter((entry) => entry?.labels?.alertname === 'Good').length);
    for (const alert of alerts) expect(alertSchema.safeParse(alert).error).toBeUndefined();
  });
});

test("a fingerprint depends on the labels, and not on their order or the alert's status", () => {
  holds(labels, (some) => {
    const reversed = Object.fromEntries(Object.entries(some).reverse());
    const { fingerprint } = firstAlert('alertmanager', { labels: some });
    expect(firstAlert('alertmanager', { status: 'resolved', labels: reversed }).fingerprint).toBe(
      fingerprint,
    );
    expect(firstAlert('alertmanager', { labels: { ...some, one_more: 'x' } }).fingerprint).not.toBe(
      fingerprint,
    );
  });
});

test("a Deployment's pods roll up to it, whatever its name", () => {
  const parts = [/^[a-z][a-z0-9-]{0,40}[a-z0-9]$/, /^[4-9bcdf]{7,10}$/, /^[bcdfghj-np-tvwxz24-9]{5}$/];
  holds(...parts.map((part) => fc.stringMatching(part)), (name, hash, suffix) => {
    expect(workloadOfPod(`${name}-${hash}-${suffix}`)).toBe(name);
  });
});

test('only real nesting counts toward the limit, not brackets in text', () => {
  const tricky = fc.string({ unit: fc.constantFrom('[', '{', ']', '"', '\\'), maxLength: 200, size: 'max' });
  holds(tricky, fc.integer({ min: LIMITS.nesting - 3, max: LIMITS.nesting + 3 }), (text, depth) => {
    const value = Array.from({ length: depth }).reduce((inner) => [text, inner], text);
    const parse = () => parseJson(JSON.stringify(value));
    if (depth > LIMITS.nesting) expect(parse).toThrow('nested');
    else expect(parse()).toEqual(value);
  });
});
