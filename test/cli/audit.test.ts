import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { registerAudit } from '../../src/cli/audit.ts';
import { people, startGate } from '../remediation/support.ts';
import { runCommand } from '../support/command.ts';
import { tempFolder } from '../support/redis.ts';

/** Runs `greenlight audit` on a Redis, and resolves to what it printed. */
const audit = async ({ store }, ...args) =>
  (await runCommand(registerAudit, { REDIS_URL: store.url }, ['audit', ...args])).out;

test('greenlight audit lists, exports and verifies the log, and finds tampering in Redis and in a file', async () => {
  const bench = await startGate();
  expect(await audit(bench, 'verify')).toBe('The audit log is empty.\n');
  const { id } = await bench.run('scale shop/checkout replicas=5');

  const { userId } = people.approver;
  expect((await audit(bench)).trim().split('\n')).toHaveLength(5);
  expect(await audit(bench, '--by', userId, '--since', '1h')).toMatch(
    new RegExp(
      `^ +2 .* approved +${userId} +${id} +default: scale shop/checkout replicas=5 +\\(1 of 1\\)\n$`,
    ),
  );
  expect(JSON.parse(await audit(bench, 'list', '--limit', '1', '--json'))).toMatchObject({
    seq: 5,
    event: 'done',
  });
  await expect(audit(bench, '--since', 'yesterday')).rejects.toThrow('--since: expected a duration');
  await expect(audit(bench, '--limit', '0')).rejects.toThrow('--limit');

  const file = join(tempFolder(), 'audit.jsonl');
  const exported = await audit(bench, 'export');
  writeFileSync(file, `\uFEFF${exported.replaceAll('\n', '\r\n')}`, 'utf16le');
  const [hash] = /[0-9a-f]{64}/.exec(await audit(bench, 'verify'));
  expect(await audit(bench, 'verify', file, '--hash', hash)).toContain('intact: 5 records');

  writeFileSync(file, exported.replace('"replicas":5', '"replicas":3'));
  await expect(audit(bench, 'verify', file)).rejects.toThrow('record 1 was edited');
  await bench.redis.rpop('gl:audit');
  await expect(audit(bench, 'verify')).rejects.toThrow('should end at record 5');
});

test('a mistyped event and a folder without data are errors, not an empty log', async () => {
  const nowhere = { store: { url: '' } };
  await expect(audit(nowhere, '--event', 'aproved')).rejects.toThrow(/--event: expected one of .*approved/);
  await expect(audit(nowhere, 'verify')).rejects.toThrow(/no data in .*\.greenlight.*REDIS_URL/);
});
