import { redact, redactValue } from '../../platform/redact.ts';
import { clip, listSome } from '../../platform/text.ts';
import type { PodTemplate } from './objects.ts';

/** One field of a pod template that changed. Its values are redacted, and absent where it was not set. */
export interface Difference {
  /** Such as `containers[web].env[DB_HOST].value`. */
  path: string;
  before?: string;
  after?: string;
}

/** Fields that controllers and `kubectl rollout restart` write, which change nothing that runs. */
const BOOKKEEPING = /pod-template-hash$|controller-revision-hash$|restartedAt$|creationTimestamp$|\$patch$/;

const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null;

function flatten(value: unknown, path: string, fields: Map<string, string>): Map<string, string> {
  if (Array.isArray(value) && !value.some(isRecord)) {
    if (value.length > 0) fields.set(path, value.join(' '));
  } else if (Array.isArray(value)) {
    const names = value.map((item) =>
      isRecord(item) && typeof item.name === 'string' ? item.name : undefined,
    );
    const byName = !names.includes(undefined) && new Set(names).size === names.length;
    for (const [index, item] of value.filter(isRecord).entries()) {
      const { name, ...rest } = item;
      const isKeyed = byName && Object.keys(rest).length > 0;
      flatten(isKeyed ? rest : item, `${path}[${byName ? String(name) : index}]`, fields);
    }
  } else if (isRecord(value)) {
    for (const [key, inner] of Object.entries(value)) flatten(inner, path ? `${path}.${key}` : key, fields);
  } else if (value !== null && value !== undefined && !BOOKKEEPING.test(path)) {
    fields.set(path, typeof value === 'string' ? value : JSON.stringify(value));
  }
  return fields;
}

const fieldsOf = ({ metadata, spec }: PodTemplate) => flatten({ ...spec, metadata }, '', new Map());

function shown(path: string, value?: string): string | undefined {
  if (value === undefined) return undefined;
  const name = (/\[([^\]]+)\]\.value$/.exec(path) ?? /annotations\.(.+)$/.exec(path))?.[1];
  return clip(name === undefined ? redact(value) : redactValue(name, value), 200);
}

/** What differs between two pod templates. Empty for a mere restart. */
export function diffTemplates(before: PodTemplate, after: PodTemplate): Difference[] {
  const [old, current] = [fieldsOf(before), fieldsOf(after)];
  return [...new Set([...current.keys(), ...old.keys()])]
    .filter((path) => old.get(path) !== current.get(path))
    .map((path) => ({ path, before: shown(path, old.get(path)), after: shown(path, current.get(path)) }));
}

/** One line for each difference, with its whole path. */
export const formatDifferences = (differences: Difference[]): string =>
  differences
    .map(({ path, before, after }) => `${path}: ${before ?? '(unset)'} → ${after ?? '(unset)'}`)
    .join('\n');

function describe({ path, before, after }: Difference): string {
  const field = path
    .replace(/^containers\[[^\]]+\]\./, '')
    .replace(/^env\[([^\]]+)\]\.value$/, '$1')
    .replace(/^resources\.(limit|request)s\.(.+)/, '$2 $1');
  if (before === undefined) return `${field} set to ${after ?? ''}`;
  if (after === undefined) return `${field} removed`;
  if (before === after) return `${field} changed`;
  // Two tags of one image need its name only once.
  const repository = field === 'image' ? /^.*:(?=[^/]*$)/.exec(before)?.[0] : undefined;
  const from = repository && after.startsWith(repository) ? repository.length : 0;
  return `${field} ${before.slice(from)} → ${after.slice(from)}`;
}

/** "image 1.4 → 1.5 and memory limit 512Mi → 128Mi". */
export function summariseDifferences(differences: Difference[]): string {
  const isMetadata = ({ path }: Difference) => Number(path.startsWith('metadata'));
  const ordered = differences.toSorted((a, b) => isMetadata(a) - isMetadata(b));
  return listSome(ordered.map(describe)) || 'a restart, with no change';
}
