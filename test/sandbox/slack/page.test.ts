import { request } from 'undici';
import { expect, test } from 'vitest';
import { startTestSlack } from '../../support/slack.ts';

async function send(slack, act, headers = {}) {
  const body = JSON.stringify({ user: slack.users.responder.id, act });
  const response = await request(`${slack.url}/page/act`, {
    method: 'POST',
    headers: { 'content-type': 'application/json', ...headers },
    body,
  });
  return { status: response.statusCode, text: await response.body.text() };
}

test('only the page itself may act', async () => {
  const slack = await startTestSlack();
  const act = { type: 'send', channel: slack.channels.alerts.id, text: '<!channel> hi' };
  for (const headers of [{ host: 'rebound.test' }, { origin: 'http://other.test' }, { origin: 'null' }]) {
    expect((await send(slack, act, headers)).status).toBe(403);
  }
  expect(slack.messages()).toEqual([]);
  expect((await send(slack, act, { origin: slack.url })).status).toBe(200);
  expect(slack.messages()).toMatchObject([{ text: '&lt;!channel&gt; hi', pings: [] }]);
});

test('what cannot be done is explained', async () => {
  const slack = await startTestSlack();
  const command = { type: 'send', channel: slack.channels.alerts.id, text: '/triage' };
  expect((await send(slack, command)).text).toContain('no app is connected');
  expect((await send(slack, { ...command, thread: '1.000000' })).text).toContain('do not work in threads');
  expect((await send(slack, { type: 'story', name: 'none' })).text).toContain('That story is not there');
  expect((await send(slack, { type: 'dance' })).status).toBe(400);
});
