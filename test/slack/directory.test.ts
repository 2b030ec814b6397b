import { expect, onTestFinished, test, vi } from 'vitest';
import { createDirectory } from '../../src/slack/directory.ts';
import { slackClient, startTestSlack } from '../support/slack.ts';

async function start(scopes) {
  const slack = await startTestSlack({ scopes });
  return { slack, ...slack.users, ...createDirectory(slackClient(slack)) };
}

test('a group is read once a minute, or when a fresh answer is asked for', async () => {
  const { slack, membersOf, approver, responder } = await start(['usergroups:read']);
  const { oncall } = slack.groups;
  await Promise.all(Array.from({ length: 20 }, () => membersOf(oncall.id, false)));
  oncall.members = [responder.id];
  expect(await membersOf(oncall.id, false)).toContain(approver.id);
  expect(slack.calls).toHaveLength(1);
  expect(await membersOf(oncall.id, true)).toEqual([responder.id]);

  oncall.members = [];
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 61_000 });
  onTestFinished(() => void vi.useRealTimers());
  expect(await membersOf(oncall.id, false)).toEqual([]);
});

test('when Slack cannot say, neither an old answer nor the failure is kept', async () => {
  const { slack, membersOf } = await start(['usergroups:read']);
  const { oncall } = slack.groups;
  await membersOf(oncall.id, false);
  delete slack.groups.oncall;
  await expect(membersOf(oncall.id, true)).rejects.toThrow('no_such_subteam');
  await expect(membersOf(oncall.id, false)).rejects.toThrow('no_such_subteam');
  slack.groups.oncall = oncall;
  expect(await membersOf(oncall.id, false)).toEqual(oncall.members);
});

test('a person whose workspace is not given is looked up, and never presumed a member', async () => {
  const { isMember, approver, outsider } = await start(['users:read']);
  expect(await isMember({ userId: approver.id })).toBe(true);
  expect(await isMember({ userId: outsider.id })).toBe(false);
  await expect((await start([])).isMember({ userId: approver.id })).rejects.toThrow('missing_scope');
});
