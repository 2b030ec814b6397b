import { type Container, containersOf, type PodTemplate } from '../evidence/kubernetes/objects.ts';
import type { Snapshot } from '../evidence/kubernetes/snapshot.ts';
import { isMeshProxy } from './runs.ts';

/** A value that a workload is given. It may be a secret: show only what is parsed out of it. */
export interface Setting {
  name: string;
  value: string;
  /** The ConfigMap that holds it; absent for the pod template itself. */
  configMap?: string;
  /** The variable of JVM options that it is part of. */
  within?: string;
}

const MAX_FILE_LINES = 2000;

/** A variable of JVM options holds a setting in each `-Dname=value`. */
function propertiesIn(setting: Setting): Setting[] {
  const properties = [...setting.value.matchAll(/(?:^|\s)-D([\w.[\]-]+)=(\S*)/g)];
  return properties.length > 0
    ? properties.map(([, name = '', value = '']) => ({ ...setting, name, value, within: setting.name }))
    : [setting];
}

function environmentOf(container: Container, dataOf: (name?: string) => Record<string, string>): Setting[] {
  const settings = new Map<string, Setting>();
  const expand = (value: string) =>
    value.replace(/\$\((\w+)\)/g, (all, name: string) => settings.get(name)?.value ?? all);
  for (const { prefix = '', configMapRef } of container.envFrom ?? []) {
    for (const [key, value] of Object.entries(dataOf(configMapRef?.name))) {
      settings.set(prefix + key, { name: prefix + key, value, configMap: configMapRef?.name });
    }
  }
  for (const { name, value: literal, valueFrom } of container.env ?? []) {
    const source = valueFrom?.configMapKeyRef;
    const value = source ? dataOf(source.name)[source.key] : literal;
    if (value === undefined) settings.delete(name);
    else settings.set(name, { name, value: expand(value), configMap: source?.name });
  }
  const words = [...(container.command ?? []), ...(container.args ?? [])].map(expand);
  const flags = words.map((word, index) => {
    const [, name, value] = /^--?D?([\w.[\]-]+)=(.*)/s.exec(word) ?? [];
    return {
      name: name ?? /^--?([\w.-]+)$/.exec(words[index - 1] ?? '')?.[1] ?? 'its command',
      value: value ?? word,
    };
  });
  return [...[...settings.values()].flatMap(propertiesIn), ...flags];
}

/** Reads YAML, properties, INI, JSON and nginx alike as a key and a value on each line. */
function linesOf(file: string, content: string, configMap: string): Setting[] {
  const parents: { indent: number; key: string }[] = [];
  return content.split('\n', MAX_FILE_LINES).flatMap((line) => {
    const [, lead = '', key, value = ''] =
      /^([\s-]*)"?([\w.[\]-]+)"?\s*[:= ]\s*(.*)/.exec(line.slice(0, 1000)) ?? [];
    if (key === undefined) return [];
    while ((parents.at(-1)?.indent ?? -1) >= lead.length) parents.pop();
    parents.push({ indent: lead.length, key });
    const name = `${parents.map((parent) => parent.key).join('.')} in ${file}`;
    // Spring's `${NAME:default}` is often overridden where it cannot be seen.
    return value.includes('${')
      ? []
      : [{ name, value: value.replace(/^["']|["']?[;,]?\s*$/g, ''), configMap }];
  });
}

/** Variables, arguments and mounted ConfigMaps. What comes from a Secret is unknown. */
export function settingsOf(
  snapshot: Snapshot,
  namespace: string | undefined,
  { spec }: PodTemplate,
): Setting[] {
  const dataOf = (name?: string) => snapshot.find('ConfigMap', namespace, name)?.data ?? {};
  const mounted = (spec?.volumes ?? []).flatMap(({ configMap }) => configMap?.name ?? []);
  return [
    ...containersOf(spec)
      .filter((container) => !isMeshProxy(container))
      .flatMap((container) => environmentOf(container, dataOf)),
    ...mounted.flatMap((name) =>
      Object.entries(dataOf(name)).flatMap(([file, text]) => linesOf(file, text, name)),
    ),
  ];
}

/** The names of the Secrets that a pod template takes variables or files from. */
export function secretsOf({ spec }: PodTemplate): string[] {
  const names = containersOf(spec).flatMap(({ env = [], envFrom = [] }) => [
    ...envFrom.map(({ secretRef }) => secretRef?.name),
    ...env.map(({ valueFrom }) => valueFrom?.secretKeyRef?.name),
  ]);
  const mounted = (spec?.volumes ?? []).map(({ secret }) => secret?.secretName);
  return [...new Set([...names, ...mounted])].filter((name) => name !== undefined);
}

/** "DB_HOST", "DB_HOST of ConfigMap shop" or "db.host in JAVA_OPTS". */
export const formatSetting = ({ name, within, configMap }: Setting): string =>
  `${name}${within ? ` in ${within}` : ''}${configMap === undefined ? '' : ` of ConfigMap ${configMap}`}`;
