import { renderChart } from '../../evidence/chart/render.ts';
import type { Entry } from '../../incidents/entry.ts';
import type { Message } from './blocks.ts';
import { entryMessage } from './entries.ts';
import { proposalMessage } from './proposal.ts';
import { alertRoot, requestRoot, testRoot } from './root.ts';
import { stormRoot } from './storm.ts';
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

const ROOTS = { alert: alertRoot, storm: stormRoot, request: requestRoot, test: testRoot };

function rootOf(thread: Thread): ThreadMessage {
  const { kind, severity, state } = thread.incident;
  return {
    key: 'root',
    message: ROOTS[kind](thread),
    priority: severity === 'critical' ? 'critical' : 'urgent',
    updatePriority: state === 'open' ? 'routine' : 'normal',
  };
}

function repliesOf(thread: Thread): ThreadMessage[] {
  const entries = thread.entries.flatMap((entry) => {
    const message = entryMessage(entry, thread);
    const broadcast = entry.type === 'event';
    const priority: Priority =
      broadcast || (entry.type === 'triage' && thread.incident.severity === 'critical') ? 'urgent' : 'normal';
    return message ? [{ key: entry.key, at: entry.at, message, priority, broadcast }] : [];
  });
  const cards = thread.proposals.map((proposal) => ({
    key: `proposal:${proposal.id}`,
    at: proposal.createdAt,
    message: proposalMessage(proposal),
    priority: 'urgent' as const,
    updatePriority: 'critical' as const,
  }));
  return [...entries, ...cards].sort((a, b) => a.at - b.at);
}

function filesOf(entries: Entry[]): ThreadFile[] {
  const chart = entries.flatMap((entry) => (entry.type === 'triage' && entry.chart ? [entry.chart] : []))[0];
  return chart
    ? [{ key: 'chart', filename: 'chart.png', title: chart.title, content: () => renderChart(chart) }]
    : [];
}

/** What an incident's thread should hold now. Delivery sends whatever differs from what it holds. */
export function viewThread(thread: Thread) {
  return { root: rootOf(thread), replies: repliesOf(thread), files: filesOf(thread.entries) };
}
