import { expect, test } from 'vitest';
import { createLogger } from '../../src/platform/log.ts';
import { breakByRollout, startGreenlight } from '../support/app.ts';
import { startModel } from '../support/openai.ts';
import { waitForMessage } from '../support/slack.ts';
import { firing, resolved } from '../support/webhook.ts';

/** Keys with no expiry of their own, by what bounds them. */
const BOUNDED_BY = {
  'the retention of incidents': /^gl:(incident:1(:\w+)?|incidents(:closed)?|groups)$/,
  'trimming at each write': /^gl:(audit|proposals:started)$/,
  'the end of the job': /^gl:(queue|jobs):/,
  'being one value': /^gl:(format|audit:head|incidents:last)$/,
};

test('a whole incident leaves logs that name it, and no key that stays for ever', async () => {
  const lines = [];
  const log = createLogger('debug', { write: (line) => void lines.push(JSON.parse(line)) });
  const model = await startModel();
  model.script({ status: 503, body: { error: { message: 'Overloaded' } } });
  const { slack, cluster, redis, send } = await startGreenlight({ log, env: model.env });
  breakByRollout(cluster);
  await send(firing());
  await waitForMessage(slack, 'The test model agrees');
  await slack.click(slack.users.approver, await waitForMessage(slack, '[Approve]'), 'Approve');
  await expect.poll(() => cluster.writes()).toHaveLength(1);
  await send(resolved(firing()));
  await waitForMessage(slack, '*Recovered');

  expect(lines.filter(({ component }) => !component)).toEqual([]);
  const components = lines.filter(({ incident }) => incident === '1').map(({ component }) => component);
  expect(components).toEqual(expect.arrayContaining(['triage', 'investigator', 'audit']));

  const keys = await redis.keys('*');
  const expiries = await Promise.all(keys.map((key) => redis.pttl(key)));
  const lasting = keys.filter((_, index) => expiries[index] === -1);
  expect(lasting).toContain('gl:incident:1');
  expect(lasting.filter((key) => !Object.values(BOUNDED_BY).some((kind) => kind.test(key)))).toEqual([]);
});
