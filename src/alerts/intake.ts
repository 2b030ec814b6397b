import { hash, randomUUID } from 'node:crypto';
import type { Config } from '../config/config.ts';
import { reasonOf, UserError } from '../platform/errors.ts';
import { redact } from '../platform/redact.ts';
import type { Alert } from './alert.ts';
import { cleanLine, createCleaners, excessOf } from './clean.ts';
import { subjectOf } from './labels.ts';
import { checkStructure, LIMITS } from './limits.ts';
import { type Origin, placeAlert } from './routing.ts';
import type { Draft, Source } from './sources/source.ts';
import { clusterLabelOf } from './spellings.ts';

/** What became of a payload. Every entry is in exactly one of the lists. */
export interface Batch {
  alerts: Alert[];
  ignored: string[];
  rejected: { reason: string; isForbidden?: boolean }[];
}

export function parseJson(text: string): unknown {
  checkStructure(text);
  try {
    return JSON.parse(text);
  } catch (error) {
    if (text.trim() === '') throw new UserError('bad-payload', 'not valid JSON: it is empty');
    // The parser's message may quote the text, too short a piece of it for redaction to recognise.
    const reason = reasonOf(error).replace(/, (\.\.\.)?".*/s, '');
    const lineAt = (_: string, at: string) => `on line ${text.slice(0, Number(at)).split('\n').length}`;
    throw new UserError(
      'bad-payload',
      `not valid JSON: ${reason.replace(/in JSON at position (\d+).*/, lineAt)}`,
    );
  }
}

/** Hashes only what is not a short plain id already, since that may hold a secret or be of any length. */
function fingerprintOf({ fingerprint, labels, notice }: Draft, cluster: string): string {
  if (notice === 'test') return randomUUID();
  const id = fingerprint
    ? `${cluster}:${fingerprint}`
    : JSON.stringify([cluster, Object.entries(labels).sort()]);
  return /^[\w.:-]{1,96}$/.test(id) ? id : hash('sha256', id).slice(0, 32);
}

function alertOf(
  draft: Draft,
  source: string,
  cluster: string,
  clean: ReturnType<typeof createCleaners>,
): Alert {
  const labels = clean.labels(draft.labels);
  const isTest = draft.notice === 'test';
  return {
    source,
    // Clusters may raise the very same alert, whether or not the config tells them apart.
    fingerprint: fingerprintOf(draft, `${cluster}:${clusterLabelOf(labels) ?? ''}`),
    // A test of the recovery message has nothing to resolve, and would not be shown.
    status: isTest ? 'firing' : draft.status,
    name: clean.name(draft.name),
    severity: isTest ? 'info' : draft.severity,
    subject: isTest ? { cluster } : subjectOf(labels, cluster),
    summary: clean.summary(draft.summary),
    labels,
    annotations: clean.annotations(draft.annotations),
    startsAt: draft.startsAt,
    endsAt: draft.endsAt,
    url: clean.url(draft.url ?? ''),
    notice: draft.notice,
    caveat: draft.caveat,
    truncated: draft.truncated,
  };
}

/** Turns a sender's payload into redacted alerts. An entry that cannot be used never costs the others. */
export function readAlerts(source: Source, body: unknown, { clusters }: Config, origin: Origin): Batch {
  const batch: Batch = { alerts: [], ignored: [], rejected: [] };
  const clean = createCleaners();

  function place(draft: Draft) {
    const excess =
      excessOf('labels', draft.labels, LIMITS.labelValue) ??
      excessOf('annotations', draft.annotations, Infinity);
    if (excess !== undefined) return { rejected: excess };
    return placeAlert(clusters, origin, clusterLabelOf(draft.labels), draft.notice === 'test');
  }

  source.parse(body).forEach((entry, index) => {
    const outcome = 'status' in entry ? { draft: entry, ...place(entry) } : entry;
    if ('cluster' in outcome) batch.alerts.push(alertOf(outcome.draft, source.name, outcome.cluster, clean));
    else if ('ignored' in outcome) batch.ignored.push(outcome.ignored);
    else {
      const name = 'name' in entry && entry.name ? ` (${cleanLine(entry.name, 80)})` : '';
      const reason = `alerts[${index}]${name}: ${redact(outcome.rejected)}`;
      batch.rejected.push({ reason, isForbidden: 'isForbidden' in outcome && outcome.isForbidden });
    }
  });
  return batch;
}
