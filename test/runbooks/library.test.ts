import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { CODES } from '../../src/diagnosis/finding.ts';
import { findShipped } from '../../src/runbooks/files.ts';
import { loadRunbooks } from '../../src/runbooks/library.ts';
import { tempFolder } from '../support/redis.ts';
import { alertOf } from '../support/telemetry.ts';

function folderOf(files) {
  const folder = tempFolder();
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}
const load = (files = {}) => loadRunbooks({ runbooks: [folderOf(files)] });
const page = (title, header) => `---\n${header}\n---\n# ${title}\nDo this.`;

const situation = ({ namespace = 'shop', code = '', ...alert } = {}) => ({
  subject: { cluster: 'default', namespace: namespace || undefined, name: namespace ? 'api' : undefined },
  alerts: [alertOf(alert)],
  causes: code ? [{ code }] : [],
});

test('names a folder that is not there, and the line of a header that cannot be read', () => {
  expect(() => loadRunbooks({ runbooks: [join(tempFolder(), 'gone')] })).toThrow(/no runbooks at .*gone/);
  expect(() => load({ 'a.md': page('A', 'actons: none') })).toThrow(/a\.md:2: unknown key/);
});

test('nothing matches an alert that no runbook is about', () => {
  expect(
    load({ 'a.md': '# Rotate certificates\nSomething is to be done.' }).match(situation()),
  ).toBeUndefined();
});

test('every cause has a shipped runbook that restricts nothing', () => {
  const runbooks = load();
  for (const code of CODES) {
    const match = runbooks.match(situation({ code, name: 'KubePodCrashLooping' }));
    expect(match).toMatchObject({
      file: `runbooks/${code.split('.')[0]}.md`,
      tools: undefined,
      actions: undefined,
    });
  }
});

test('shows the section for the very cause', () => {
  expect(load().match(situation({ code: 'container.oom' })).excerpt).toContain('leak');
  expect(load().match(situation({ code: 'volume.full' })).excerpt).toContain('allowVolumeExpansion');
});

test("the user's runbook wins: by alert, then by cause, then by scope, then by text", () => {
  const files = {
    'alert.md': page('By alert', 'alerts: api*down'),
    'cause.md': page('By cause', 'causes: container'),
    'scope.md': page('By scope', 'scope: namespace=sh*'),
    'text.md': '# When the API gateway is down\nDo this.',
  };
  const titles = Object.keys(files).map((_, index) => {
    const runbooks = load(Object.fromEntries(Object.entries(files).slice(index)));
    return runbooks.match(situation({ name: 'ApiGatewayDown', code: 'container.oom' })).title;
  });
  expect(titles).toEqual(['By alert', 'By cause', 'By scope', 'When the API gateway is down']);
});

test('a runbook out of scope matches neither by header nor by text', () => {
  const runbooks = load({
    'a.md': page('Ledger sync stalled', 'scope: namespace=bank, namespace=tax, team=money'),
  });
  const match = (namespace, team) =>
    runbooks.match(situation({ namespace, name: 'LedgerSyncStalled', labels: { team } }));
  expect([match('shop', 'money'), match('tax', 'web')]).toEqual([undefined, undefined]);
  expect(match('tax', 'money').title).toBe('Ledger sync stalled');
});

test('a closer match lifts no restriction and hides no caution', () => {
  const runbooks = load({
    'wide.md': page(
      'Shop',
      'scope: namespace=shop\nactions: restart, rollback\ntools: kubectl\ncaution: Takes money',
    ),
    'near.md': page('Memory', 'causes: container.oom\nactions: scale, restart\ncaution: Slow start'),
  });
  expect(runbooks.match(situation({ code: 'container.oom' }))).toMatchObject({
    title: 'Memory',
    actions: ['restart'],
    tools: ['kubectl'],
    caution: 'Slow start\nTakes money',
  });
});

test('an alert with no Kubernetes subject finds plain Markdown, whose secrets are masked', () => {
  const runbooks = load({
    'ops/replication-lag.MD': 'Background.\n## Mitigation\nRun resync with password=hunter2hunter2',
  });
  const match = runbooks.match(situation({ namespace: '', name: 'MySQLReplicationLag' }));
  expect(match.excerpt).toMatch(/^Run resync/);
  expect(match.excerpt).not.toContain('hunter2');
});

test('reads UTF-16, and a mounted ConfigMap once', () => {
  const folder = folderOf({
    '..data/a.md': Buffer.from(`\ufeff${page('Größe', 'actions: none')}`, 'utf16le'),
  });
  symlinkSync('..data/a.md', join(folder, 'a.md'));
  symlinkSync('.', join(folder, 'loop'));
  const own = loadRunbooks({ runbooks: [folder] }).all.filter(({ shipped }) => !shipped);
  expect(own).toMatchObject([{ title: 'Größe', header: { actions: [] } }]);
});

test('search finds a runbook by its words', () => {
  expect(load().search('registry credentials refused')[0].file).toBe('runbooks/image.md');
  expect(load().search('zeppelin')).toEqual([]);
});

test("a user's runbook in the folder of the shipped ones is their own, and its restrictions bind", () => {
  const folder = folderOf({
    'container.md': page('Containers', 'causes: container'),
    'shop.md': page('Shop', 'scope: namespace=shop\nactions: none'),
  });
  const { all, match } = loadRunbooks({ runbooks: [folder] }, findShipped(folder));
  expect(all).toMatchObject([
    { title: 'Shop', shipped: false },
    { title: 'Containers', shipped: true },
  ]);
  expect(match(situation({ code: 'container.oom' }))).toMatchObject({ title: 'Shop', actions: [] });
});
