import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { commandSchema } from '../../../src/config/gate-commands.ts';
import { deployment } from '../../../src/sandbox/kubernetes/builders.ts';
import { tempFolder } from '../../support/redis.ts';
import { isWrite, people, startGate } from '../support.ts';

const shell = (script, fields = {}) => ({
  ...{ name: 'flush', description: 'Flush the cache.', path: '/bin/sh' },
  ...fields,
  args: ['-c', script, 'flush', ...(fields.args ?? [])],
});
const asJob = (image) => ({
  ...{ name: 'flush', description: 'Flush the cache.', path: '/bin/flush', args: ['--service={name}'] },
  job: { image, serviceAccount: 'default', memory: '64Mi' },
});
const params = { key: { type: 'word' }, shard: { type: 'integer', max: 9 } };

/** A process that has ended may stay listed until its parent is told. */
function isAlive(pid) {
  try {
    process.kill(pid, 0);
    return !existsSync('/proc/self') || !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

test('a program gets its arguments one by one, and only the variables that the config names', async () => {
  const args = ['{namespace}/{name}', '--key={key}', '{shard}', '$HOME *'];
  const { run } = await startGate({
    commands: [shell('printf "[%s]" "$@"; env', { args, params, env: ['CACHE_LOGIN'] })],
    env: { CACHE_LOGIN: 'open-sesame', SLACK_BOT_TOKEN: 'xoxb-unrelated' },
  });
  const { state, needs, steps } = await run('flush shop/checkout key=user:7 shard=3');
  expect({ state, needs }).toEqual({ state: 'done', needs: 2 });
  expect(steps[0].output).toContain('[shop/checkout][--key=user:7][3][$HOME *]');
  expect(steps[0].output).toContain('CACHE_LOGIN=[redacted]');
  const variables = steps[0].output.match(/[A-Z_]+(?==)/g).filter((name) => !/^(PWD|SHLVL|_)$/.test(name));
  expect(variables.sort()).toEqual(['CACHE_LOGIN', 'PATH']);
});

test('a value never becomes a flag or a second argument', async () => {
  const { gate, fire } = await startGate({
    commands: [shell('true', { args: ['{key}', '{shard}'], params })],
  });
  const { id } = await fire();
  const ask = (values) =>
    gate.propose({
      ...{
        incidentId: id,
        cluster: 'default',
        reason: '',
        origin: { kind: 'person', person: people.responder },
      },
      steps: [
        {
          action: 'flush',
          target: { kind: 'Deployment', namespace: 'shop', name: 'checkout' },
          params: values,
        },
      ],
    });
  const keys = [
    '-f',
    '--all',
    'a b',
    'a\n',
    'a\tb',
    'a\0',
    '',
    '$(id)',
    '`id`',
    'a;b',
    '../x',
    '@file',
    '{shard}',
    'a=b',
  ];
  for (const key of keys) expect((await ask({ key, shard: 1 })).reason, key).toBe('bad-params');
  for (const shard of [-1, '-1', 10, 1.5, '1 2', true])
    expect((await ask({ key: 'a', shard })).reason).toBe('bad-params');
  expect((await ask({ key: 'a', shard: 1, name: 'other' })).reason).toBe('bad-params');
  expect((await ask({ key: 'a', shard: 1 })).status).toBe('proposed');
});

test.each([
  [{ path: 'flush' }, 'absolute path'],
  [{ path: '/bin/{key}' }, 'absolute path'],
  [{ args: ['--{key}'] }, 'would name a flag'],
  [{ args: ['-{key}=1'] }, 'would name a flag'],
  [{ args: ['{other}'] }, 'is not a parameter'],
  [{ params: { name: { type: 'word' } } }, 'comes from the target'],
])('the config refuses a command with %j', (fields, problem) => {
  const { error } = commandSchema.safeParse({ ...shell('true', { params }), ...fields });
  expect(error.issues[0].message).toContain(problem);
});

test('a failing program reports its status and the end of its output, capped and redacted', async () => {
  const script = 'seq 200000; echo "cannot reach postgres://app:hunter2-secret@db/shop"; exit 3';
  const { run } = await startGate({ commands: [shell(script)] });
  const { state, steps } = await run('flush shop/checkout');
  expect({ state, detail: steps[0].detail }).toEqual({
    state: 'failed',
    detail: 'The program exited with status 3.',
  });
  expect(steps[0].output).toMatch(/^…[^]*200000\ncannot reach postgres/);
  expect(steps[0].output).not.toContain('hunter2');
  expect(steps[0].output.length).toBeLessThanOrEqual(1500);
});

test('the deadline kills the whole process group', async () => {
  const file = join(tempFolder(), 'pids');
  const script = 'trap "" TERM; sleep 100 & echo $$ $! > "$1"; wait';
  const { run } = await startGate({ commands: [shell(script, { args: [file], timeout: '2s' })] });
  expect((await run('flush shop/checkout')).steps[0]).toMatchObject({
    state: 'failed',
    detail: 'The program was killed after 2 s.',
  });
  const pids = readFileSync(file, 'utf8').trim().split(' ').map(Number);
  expect(pids).toHaveLength(2);
  await expect.poll(() => pids.filter(isAlive)).toEqual([]);
});

test('a missing program is refused, and one that was redefined since the preview does not run', async () => {
  const file = join(tempFolder(), 'ran');
  const missing = { ...shell('true'), name: 'gone', path: '/no/such/program' };
  const { order, propose, approve, finish, replica } = await startGate({
    commands: [shell('true'), missing],
  });
  expect((await order('gone shop/checkout')).message).toContain('not an executable file');
  const proposal = await propose('flush shop/checkout');
  await approve(proposal);
  const redefined = replica({ commands: [shell('touch "$1"', { args: [file] }), missing] });
  expect((await finish(proposal, redefined)).state).toBe('stale');
  expect(existsSync(file)).toBe(false);
});

test('a command runs as one Job with the given image, account and limits, and no retries', async () => {
  const { cluster, run } = await startGate({ commands: [asJob('tools:1')] });
  expect((await run('flush shop/checkout')).state).toBe('done');
  const container = {
    ...{ image: 'tools:1', command: ['/bin/flush'], args: ['--service=checkout'] },
    resources: { limits: { cpu: '500m', memory: '64Mi' } },
    securityContext: { allowPrivilegeEscalation: false },
  };
  const pod = { serviceAccountName: 'default', restartPolicy: 'Never', containers: [container] };
  expect(cluster.list('Job')).toMatchObject([
    { spec: { backoffLimit: 0, activeDeadlineSeconds: 60, template: { spec: pod } } },
  ]);
});

test('a Job that fails reports its log', async () => {
  const { run } = await startGate({ commands: [asJob('tools:crash')] });
  const { state, steps } = await run('flush shop/checkout');
  expect(state).toBe('failed');
  expect(steps[0].output).toContain('assignment to entry in nil map');
});

test('a Job whose creation went unanswered is found, not created again', async () => {
  const { cluster, run } = await startGate({ commands: [asJob('tools:1')] });
  cluster.apply(deployment('shop/web'));
  cluster.after(isWrite, () => 'drop');
  expect((await run('flush shop/web')).steps[0].detail).toMatch(/No clear answer came.*completed/);
  expect(cluster.requests.filter(isWrite)).toHaveLength(1);
});
