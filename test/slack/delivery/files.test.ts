import { expect, test } from 'vitest';
import { startGreenlight } from '../../support/app.ts';
import { waitForMessage } from '../../support/slack.ts';
import { firing } from '../../support/webhook.ts';

const MESSAGES = 'gl:incident:1:messages';

test('a file that cannot be uploaded is given up in the end, and the thread says so', async () => {
  const { slack, redis, send } = await startGreenlight();
  const lift = slack.fail('files.getUploadURLExternal', { error: 'http_500', times: Infinity });
  await send(firing());
  await waitForMessage(slack, 'Rule-based');
  await slack.command(slack.users.responder, '/triage postmortem 1');

  const fileKey = async () => (await redis.hkeys(MESSAGES)).find((key) => key.startsWith('postmortem-file'));
  await expect.poll(fileKey).toBeDefined();
  const failingForAnHour = { state: 'failing', since: Date.now() - 3_600_000 };
  await redis.hset(MESSAGES, await fileKey(), JSON.stringify(failingForAnHour));
  await waitForMessage(slack, /could not be uploaded.*500.*greenlight report 1/);
  await expect.poll(() => redis.exists('gl:jobs:due', 'gl:jobs:running')).toBe(0);

  lift();
  slack.fail('files.getUploadURLExternal', { error: 'http_500' });
  await slack.command(slack.users.responder, '/triage postmortem 1');
  await expect.poll(() => slack.files().map(({ name }) => name)).toEqual(['postmortem-1.md']);
});
