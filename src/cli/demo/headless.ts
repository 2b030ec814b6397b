import { UserError } from '../../platform/errors.ts';
import { count, listSome } from '../../platform/text.ts';
import type { SandboxCluster } from '../../sandbox/kubernetes/index.ts';
import { type Message, readable, type SandboxSlack } from '../../sandbox/slack/index.ts';
import type { Story } from '../../sandbox/stories/index.ts';
import { createNarrator, type NarratorOptions } from './narrator.ts';
import { workloadsOf } from './sidebar.ts';

const WAITING = /\[Approve\]/;

/** Plays a story as the people on call would, judging each step only by Slack and the cluster. */
export async function playHeadless(
  story: Story,
  { slack, cluster }: { slack: SandboxSlack; cluster: SandboxCluster },
  options: NarratorOptions,
) {
  const { tell, until } = createNarrator(slack, options);
  const { responder, approver, secondApprover } = slack.users;
  const showing = (pattern: RegExp, messages = slack.messages()) =>
    messages.find((message) => pattern.test(readable(message)));
  const latest = (message: Message) => slack.messages().find(({ ts }) => ts === message.ts) ?? message;
  const broken = () => workloadsOf(cluster).filter(({ healthy }) => !healthy);

  story.begin(cluster);
  tell(
    `${story.title}. Not ready: ${listSome(
      broken().map(({ name, value }) => `${name} ${value}`),
      4,
    )}.`,
  );
  tell('An alert opens a thread.', await until('an alert', () => slack.roots()[0]));
  const card = await until('a proposal', () => showing(WAITING));
  const root = await until("the proposal's thread", () =>
    slack.roots().find(({ ts }) => ts === card.thread_ts),
  );
  const others = slack.roots().length - 1;
  if (others > 0)
    tell(`Further alerts open ${count(others, 'more thread')}.`, showing(/Alert storm/, slack.roots()));
  tell(
    'Greenlight diagnoses it.',
    await until('a diagnosis', () => showing(/confidence/, slack.replies(root))),
  );
  tell('It proposes a fix, and waits.', card);

  await slack.click(responder, card, 'Approve');
  tell(
    'A responder clicks Approve, and is refused.',
    await until('a refusal', () => slack.ephemerals(responder)[0]),
  );

  for (const person of [approver, secondApprover]) {
    if (!showing(WAITING, [latest(card)])) break;
    if (cluster.writes().length > 0)
      throw new UserError('demo-failed', 'the cluster changed without approval');
    tell(`@${person.title} clicks Approve.`);
    await slack.click(person, latest(card), 'Approve');
    await until('the approval to show', () => readable(latest(card)).includes(`@${person.title}`));
  }
  await until(
    'the change, and the workloads to heal',
    () => cluster.writes().length > 0 && broken().length === 0,
  );
  tell(`The cluster took ${count(cluster.writes().length, 'write')}, and every workload is ready.`);

  if (story.byHand) {
    await until('the change to end', () => !showing(/Running|Starting/, [latest(card)]));
    story.repair(cluster);
    tell(story.byHand);
  }
  tell(
    'The card shows the result.',
    await until('the result', () => showing(/Recovered|Done/, [latest(card)])),
  );
  await until('the alerts to resolve', () => slack.roots().every((one) => showing(/Resolved/, [one])));
  tell('The alerts have resolved.', latest(root));
}
