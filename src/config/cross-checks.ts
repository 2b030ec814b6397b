import { nearest } from '../platform/text.ts';
import { clusterSettings } from './clusters.ts';
import type { Config } from './config.ts';
import type { Problem } from './problems.ts';
import { namedVariables, settingsIn } from './walk.ts';

/** `file` is the config as it was written, with no defaults. */
type Check = (config: Config, file: unknown) => Problem[];

const repeatedClusters: Check = ({ clusters }) =>
  clusters.flatMap(({ name }, index) =>
    clusters.slice(0, index).some((earlier) => earlier.name === name)
      ? [{ path: ['clusters', index, 'name'], message: `another cluster is already named "${name}"` }]
      : [],
  );

/** Two clusters on the current context would show each other's evidence and take each other's changes. */
const contextlessClusters: Check = ({ clusters }) => {
  const indexes = clusters.flatMap(({ context }, index) => (context === undefined ? [index] : []));
  const message = 'needs a context, because only one cluster can be the current one';
  return indexes.slice(1).map((index) => ({ path: ['clusters', index], message }));
};

const straySources: Check = (_, file) => {
  const keys = Object.keys(file ?? {});
  const message = 'has no effect beside "clusters"; move it into the cluster that it belongs to';
  const stray = keys.filter((key) => key !== 'clusters' && key in clusterSettings);
  return keys.includes('clusters') ? stray.map((key) => ({ path: [key], message })) : [];
};

/** A rule for a mistyped cluster would silently cover nothing. */
const unknownClusters: Check = ({ clusters }, file) => {
  const names = clusters.map(({ name }) => name);
  const lists = settingsIn(file).filter(({ key, path }) => key === 'clusters' && path.length > 1);
  return lists.flatMap(({ path, value }) =>
    [value].flat().flatMap((name, index) => {
      if (typeof name !== 'string' || names.includes(name.trim())) return [];
      const near = nearest(name, names);
      const hint = near ? `did you mean "${near}"?` : `the config has ${names.join(', ')}`;
      return [{ path: [...path, index], message: `no cluster is named "${name}"; ${hint}` }];
    }),
  );
};

const unsetVariables: Check = ({ secret }, file) =>
  namedVariables(file)
    .filter(({ name }) => secret(name) === undefined)
    .map(({ path, name }) => ({ path, message: `the variable ${name} is not set` }));

const missingGrafana: Check = ({ notify: { grafana }, env }) => {
  const isMissing = grafana && (grafana.url ?? env.GRAFANA_URL) === undefined;
  return isMissing ? [{ path: ['notify', 'grafana'], message: 'needs "url", or GRAFANA_URL' }] : [];
};

const CHECKS = [
  repeatedClusters,
  contextlessClusters,
  straySources,
  unknownClusters,
  unsetVariables,
  missingGrafana,
];

/** What is wrong between settings that are each valid. */
export const crossCheck: Check = (config, file) => CHECKS.flatMap((check) => check(config, file));
