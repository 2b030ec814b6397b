import { withDeadline } from '../../platform/deadline.ts';
import { reasonOf } from '../../platform/errors.ts';
import type { Ledger } from '../evidence.ts';
import { type Inquiry, onsetOf, serviceLabelsOf } from '../prometheus/inquiry.ts';
import { equals, escapeRegex, matches, quote } from '../prometheus/matchers.ts';
import type { LogLine, Loki } from './client.ts';
import type { Scheme } from './scheme.ts';

/** A line filter for what an engineer would search for first. */
export const TROUBLE = `|~ ${quote('(?i)error|exception|fatal|panic|fail|refused|denied|timeout|timed out')}`;

const LEAD_MS = 15 * 60_000;
const LINES = 500;

// Kubernetes leaves vowels out of the random parts of names, so `api-worker-0` is not a pod of `api`.
const RANDOM = '[bcdfghjklmnpqrstvwxz2456789]';
const POD_SUFFIX = `(-[0-9]+|-${RANDOM}{5}|-(${RANDOM}{5,10}|[0-9a-f]{8,10})-[a-z0-9]{5})?`;
const LONGEST_PREFIX = 58;

/** The names of a workload's pods, those that are gone included. A long name is cut, hash and all. */
function podPattern(workload: string): string {
  const isCut = `${workload}-0123456789-`.length > LONGEST_PREFIX;
  return escapeRegex(workload.slice(0, LONGEST_PREFIX)) + (isCut ? '.*' : POD_SUFFIX);
}

/** The lines of one workload, or of a whole namespace. */
function selectorFor(scheme: Scheme, namespace: string, workload?: string): string {
  if (!scheme.namespace) throw new Error('no label holds the namespace; set loki.labels.namespace');
  const within = equals(scheme.namespace, namespace);
  if (workload === undefined) return `{${within}}`;
  const pods = matches(scheme.pod, podPattern(workload));
  return scheme.podIsIndexed ? `{${within},${pods}}` : `{${within}} | ${pods}`;
}

/** The widest query first. A busy service pushes its errors out of the newest lines, so both are read. */
function queriesFor(scheme: Scheme, inquiry: Inquiry): string[] {
  const { namespace, name } = inquiry.subject;
  const both = (selector: string) => [selector, `${selector} ${TROUBLE}`];
  if (namespace !== undefined) {
    const selector = selectorFor(scheme, namespace, name);
    return name === undefined ? [`${selector} ${TROUBLE}`] : both(selector);
  }
  const named = serviceLabelsOf(inquiry);
  const shared = named.find(([label]) => scheme.labels.includes(label));
  if (shared) return both(`{${equals(...shared)}}`);
  // Loki derives `service_name` from whichever label names the service.
  return named[0] && scheme.labels.includes('service_name')
    ? both(`{${equals('service_name', named[0][1])}}`)
    : [];
}

/** The subject's lines, oldest first, or undefined when Loki has none to give. A failure becomes a gap. */
export async function gatherLogs(
  loki: Loki,
  inquiry: Inquiry,
  ledger: Ledger,
): Promise<{ query: string; lines: LogLine[] } | undefined> {
  const to = Date.now();
  const from = onsetOf(inquiry, to) - LEAD_MS;
  try {
    return await withDeadline(loki.settings.timeout, async (signal) => {
      const queries = queriesFor(await loki.scheme(signal), inquiry);
      const [newest, troubled] = await Promise.all(
        queries.map((query) => loki.query(query, { from, to, limit: LINES, signal })),
      );
      const [query, oldest] = [queries[0], newest?.lines[0]];
      if (!query || !newest || !oldest) return undefined;
      const earlier = troubled?.lines.filter((line) => line.at < oldest.at) ?? [];
      return { query, lines: [...earlier, ...newest.lines] };
    });
  } catch (error) {
    ledger.gap('loki', reasonOf(error));
    return undefined;
  }
}
