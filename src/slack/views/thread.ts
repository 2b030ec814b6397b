import { renderChart } from '../../evidence/chart/render.ts';
import type { Proposal } from '../../remediation/proposal.ts';
import { md, type Message, section } from './blocks.ts';
import { entryMessage } from './entries.ts';
import { restsOnWrongDiagnosis } from './feedback.ts';
import { proposalMessage, setbackMessage } from './proposal.ts';
import { alertRoot, requestRoot, testRoot } from './root.ts';
import { stormRoot } from './storm.ts';
import { postmortemFileKey } from './summary.ts';
import type { Thread } from './thread-state.ts';

/** Who goes first when Slack's rate limits bind. */
export type Priority = 'critical' | 'urgent' | 'normal' | 'routine';

export interface ThreadMessage {
  /** Stays the same while the content changes. */
  key: string;
  message: Message;
  priority: Priority;
  /** The priority of changing it, where that differs from posting it. */
  updatePriority?: Priority;
  /** Whether a reply also shows in the channel. */
  broadcast?: boolean;
}

export interface ThreadFile {
  key: string;
  filename: string;
  title: string;
  content: () => Promise<Buffer>;
}

/** Nobody waits to see a card turn to one of these, so after a storm the roots turn green first. */
const LAPSED = ['withdrawn', 'expired', 'stale'];

const ROOTS = { alert: alertRoot, storm: stormRoot, request: requestRoot, test: testRoot };

function rootOf(thread: Thread): ThreadMessage {
  const { kind, severity, state } = thread.incident;
  return {
    key: 'root',
    message: ROOTS[kind](thread),
    priority: severity === 'critical' ? 'critical' : 'urgent',
    updatePriority: state === 'open' ? 'routine' : 'critical',
  };
}

function cardOf(proposal: Proposal, thread: Thread): Message {
  const card = proposalMessage(proposal);
  const warning = section(md`❌ *The diagnosis behind this fix was marked wrong.*`);
  return restsOnWrongDiagnosis(proposal, thread) ? { ...card, blocks: [warning, ...card.blocks] } : card;
}

function repliesOf(thread: Thread): ThreadMessage[] {
  const entries = thread.entries.flatMap((entry) => {
    const message = entryMessage(entry, thread);
    const broadcast = entry.type === 'event';
    const priority: Priority =
      broadcast || (entry.type === 'triage' && thread.incident.severity === 'critical') ? 'urgent' : 'normal';
    const updatePriority: Priority = entry.type === 'link' ? 'routine' : priority;
    return message ? [{ key: entry.key, at: entry.at, message, priority, updatePriority, broadcast }] : [];
  });
  const cards = thread.proposals.map((proposal) => ({
    key: `proposal:${proposal.id}`,
    at: proposal.createdAt,
    message: cardOf(proposal, thread),
    priority: 'urgent' as const,
    updatePriority: LAPSED.includes(proposal.state) ? ('normal' as const) : ('critical' as const),
  }));
  // Editing a card notifies nobody, so a bad ending gets a reply of its own.
  const setbacks = thread.proposals.flatMap((proposal) => {
    const message = setbackMessage(proposal);
    const at = proposal.endedAt ?? proposal.createdAt;
    return message ? [{ key: `setback:${proposal.id}`, at, message, priority: 'urgent' as const }] : [];
  });
  return [...entries, ...cards, ...setbacks].sort((a, b) => a.at - b.at);
}

function filesOf({ incident, entries }: Thread): ThreadFile[] {
  const chart = entries.flatMap((entry) => (entry.type === 'triage' && entry.chart ? [entry.chart] : []))[0];
  const { at = 0, markdown } = entries.find((entry) => entry.type === 'postmortem') ?? {};
  const files: ThreadFile[] = [];
  if (chart)
    files.push({
      key: 'chart',
      filename: 'chart.png',
      title: chart.title,
      content: () => renderChart(chart),
    });
  if (markdown) {
    files.push({
      key: postmortemFileKey(at),
      filename: `postmortem-${incident.id}.md`,
      title: `Postmortem of incident ${incident.id}`,
      content: () => Promise.resolve(Buffer.from(markdown)),
    });
  }
  return files;
}

/** What an incident's thread should hold now. Delivery sends whatever differs from what it holds. */
export function viewThread(thread: Thread) {
  return { root: rootOf(thread), replies: repliesOf(thread), files: filesOf(thread) };
}
