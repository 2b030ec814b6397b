import { pathOf } from '../../alerts/subject.ts';
import { clip, count } from '../../platform/text.ts';
import { isOpen, isWaiting, type PlannedStep, type Proposal } from '../../remediation/proposal.ts';
import { type Block, bullets, code, codeBlock, join, md, section } from './blocks.ts';

/** For the whole card, so that five steps fit in one message with nothing cut unannounced. */
const MAX_CHANGES = 12;
const MAX_VALUE = 120;

/** Shortens two values so that the place where they differ stays in view, and a long common start shows once. */
function shorten(before: string, after: string): [string, string] {
  let same = 0;
  while (same < before.length && before[same] === after[same]) same++;
  const from = (value: string, start: number) =>
    clip(start > 0 ? `…${value.slice(start)}` : value, MAX_VALUE);
  const start = Math.max(before.length, after.length) > MAX_VALUE && same > 60 ? same - 40 : 0;
  const boundary = before.slice(0, same).search(/[/:][^/:]*$/);
  return [from(before, start), from(after, boundary > 20 ? Math.max(start, boundary) : start)];
}

function changeLine({ path, before, after }: PlannedStep['changes'][number]) {
  if (before === undefined && after === undefined) return clip(path, 450);
  const [from, to] = shorten(before ?? '', after ?? '');
  const value = (text: string, whole?: string) => (whole === undefined ? md`_not set_` : code(text || '""'));
  return md`${clip(path, 200)}: ${value(from, before)} → ${value(to, after)}`;
}

function preview({ changes, dryRun, state }: PlannedStep, most: number) {
  if (changes.length === 0) return undefined;
  const more = changes.length - most;
  const planned = dryRun ? md`*Dry run*, before → after` : md`*Preview*, with no dry run`;
  return join([
    state === 'waiting' ? planned : md`*${state === 'done' ? 'Changed' : 'Meant to change'}*`,
    bullets([...changes.slice(0, most).map(changeLine), more > 0 && md`*and ${count(more, 'more change')}*`]),
  ]);
}

function heading(proposal: Proposal, step: PlannedStep, index: number) {
  const state = step.state === 'waiting' && !isOpen(proposal) ? 'not run' : step.state;
  return join([
    md`*${index + 1}. ${step.title}*${proposal.startedAt !== undefined && ` (${state})`}`,
    md`${step.target.kind} ${code(pathOf(step.target))}`,
  ]);
}

/** What each step would do, or did. A card that never ran keeps only its commands. */
export function stepBlocks(proposal: Proposal): (Block | false)[] {
  const { steps } = proposal;
  const most = Math.floor(MAX_CHANGES / steps.length);
  const isLive = isWaiting(proposal) || proposal.startedAt !== undefined;
  return steps.flatMap((step, index) => {
    const warnings = isOpen(proposal) ? step.warnings.map((warning) => md`⚠️ ${warning}`) : [];
    return [
      join([steps.length > 1 && heading(proposal, step, index), isLive && preview(step, most)]),
      join([step.command !== undefined && codeBlock(step.command)]),
      join(warnings),
      join([step.detail, !!step.output && codeBlock(step.output)]),
    ].map((text) => text.markup !== '' && section(text));
  });
}
