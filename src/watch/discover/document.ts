import { Document, isCollection, parseDocument, visit } from 'yaml';
import { pathOf } from '../../alerts/subject.ts';
import type { Config } from '../../config/config.ts';
import { count, listSome } from '../../platform/text.ts';
import type { Discovery } from './discover.ts';

type Path = (string | number)[];

const REVIEW =
  'Review before use: this turns scheduled scans on, and the limits in their rules are only a start.';
const EARLIER_NOTES = /^# Review before use: .*\r?\n(#.*\r?\n)*\r?\n/;

/** The file with its comments. One with aliases is written out in full, or an addition would show in each use. */
function editable(text: string): Document {
  const document = parseDocument(text.replaceAll('\u00A0', ' '), { merge: true });
  const aliases: unknown[] = [];
  visit(document, { Alias: (_, alias) => void aliases.push(alias) });
  return aliases.length > 0 ? new Document(document.toJS(), { aliasDuplicateObjects: false }) : document;
}

/** Sets what the file does not, making the maps on the way. A key with nothing under it counts as unset. */
function fill(document: Document, path: Path, value: unknown): void {
  if (!isCollection(document.contents)) document.contents = document.createNode({});
  if (path.length > 1) fill(document, path.slice(0, -1), {});
  if ((document.getIn(path) ?? null) === null) document.setIn(path, document.createNode(value));
}

function append(document: Document, path: Path, items: object[]): void {
  if (items.length > 0) fill(document, path, []);
  for (const item of items) document.addIn(path, document.createNode(item));
}

function notesOn(
  { cluster, workloads, services, metrics, gaps }: Discovery,
  isOneOfSeveral: boolean,
): string[] {
  const listed = new Set(services.map(pathOf));
  const unlisted = workloads.filter((name) => !listed.has(name));
  return [
    `${isOneOfSeveral ? `Cluster ${cluster}` : 'Found'}: ${count(workloads.length, 'workload')}; ${count(services.length, 'service')} in the catalogue.`,
    unlisted.length > 0 && `Found by their pods alone: ${listSome(unlisted, 30)}.`,
    metrics.length > 0 && `Metrics: ${metrics.join(', ')}.`,
    ...gaps.map(({ source, reason }) => `Could not read ${source}: ${reason}`),
  ].filter((line) => line !== false);
}

/** The config file `text` with what was discovered added. Nothing that it already says is changed. */
export function withDiscoveries(text: string, config: Config, discoveries: readonly Discovery[]): string {
  const document = editable(text.replace(EARLIER_NOTES, ''));
  const isListed = isCollection(document.get('clusters'));
  for (const { cluster, services, logLabels = {}, rules } of discoveries) {
    const index = config.clusters.findIndex(({ name }) => name === cluster);
    const root = isListed ? ['clusters', index] : [];
    const known = new Set(config.clusters[index]?.prometheus.services.map(pathOf));
    append(
      document,
      [...root, 'prometheus', 'services'],
      services.filter((one) => !known.has(pathOf(one))),
    );
    for (const [word, label] of Object.entries(logLabels))
      if (label) fill(document, [...root, 'loki', 'labels', word], label);

    const taken = config.watch.scan.rules.filter(({ clusters }) => clusters?.includes(cluster) ?? true);
    const fresh = rules.filter(({ name }) => !taken.some((rule) => rule.name === name));
    fill(document, ['watch', 'scan', 'every'], '15m');
    append(
      document,
      ['watch', 'scan', 'rules'],
      fresh.map((rule) => ({ ...rule, clusters: isListed ? [cluster] : undefined })),
    );
  }
  const notes = [REVIEW]
    .concat(discoveries.flatMap((one) => notesOn(one, isListed)))
    .map((line) => `# ${line.replace(/\p{Cc}/gu, ' ')}\n`);
  return `${notes.join('')}\n${document.toString({ lineWidth: 0 })}`;
}
