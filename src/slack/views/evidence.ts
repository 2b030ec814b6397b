import type { types } from '@slack/bolt';
import type { Evidence, Gap } from '../../evidence/evidence.ts';
import { count } from '../../platform/text.ts';
import { type Block, bullets, button, codeBlock, context, join, md, plain, section } from './blocks.ts';

// A view holds 100 blocks and 250 kB.
const MAX_BLOCKS = 96;
const MAX_BYTES = 230_000;
const GAPS_SHOWN = 4;
/** Short enough for one section after most escaping. */
const PIECE = /[^]{1,2000}(?:\n|$)|[^]{1,2000}/gu;

export const evidenceButton = (id: string, key: string, evidence: readonly Evidence[]) =>
  evidence.length > 0 && button('Evidence', 'diagnosis.evidence', `${id} ${key}`);

/** The sources that could not be read, on one grey line. */
export function gapsLine(gaps: readonly Gap[]): Block | false {
  const shown = gaps.slice(0, GAPS_SHOWN).map(({ source, reason }) => `${source} (${reason})`);
  const more = gaps.length - shown.length;
  return (
    gaps.length > 0 && context(md`⚠️ Not checked: ${shown.join('; ')}${more > 0 && ` and ${more} more`}`)
  );
}

function blocksOf({ id, source, summary, detail, query }: Evidence): Block[] {
  return [
    section(join([md`*${id}*  ·  ${source}\n${summary}`, query && codeBlock(query)])),
    ...(detail?.match(PIECE) ?? []).map((piece) => section(codeBlock(piece.trimEnd(), 2900))),
  ];
}

/** Everything that was read, each item with the query that shows it. */
export function evidenceModal(
  incident: string,
  { evidence, gaps }: { evidence: Evidence[]; gaps: Gap[] },
): types.ModalView {
  const blocks =
    gaps.length > 0
      ? [section(md`⚠️ *Not checked*\n${bullets(gaps.map(({ source, reason }) => `${source}: ${reason}`))}`)]
      : [];
  let bytes = 0;
  for (const [index, item] of evidence.entries()) {
    const own = blocksOf(item);
    bytes += Buffer.byteLength(JSON.stringify(own));
    if (blocks.length + own.length > MAX_BLOCKS || bytes > MAX_BYTES) {
      blocks.push(context(`Slack has no room for ${count(evidence.length - index, 'more item')}.`));
      break;
    }
    blocks.push(...own);
  }
  return { type: 'modal', title: plain(`Incident ${incident}`, 24), close: plain('Close', 24), blocks };
}
