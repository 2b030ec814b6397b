import { type ClusterSettings, DEFAULT_CLUSTER } from './clusters.ts';
import { type Environment, environmentSchema } from './environment.ts';
import { type Settings, settingsSchema } from './schema.ts';

export type Variables = Record<string, string | undefined>;

export interface Config extends Omit<Settings, keyof ClusterSettings | 'clusters'> {
  env: Environment;
  /** Never empty: with no `clusters` in the file, the top-level sources make one named `default`. */
  clusters: ClusterSettings[];
  /** The value of a variable that a setting names, such as `tokenEnv`. */
  secret: (variable: string) => string | undefined;
}

/** Validates the content of a config file together with the environment. */
export function parseConfig(file: unknown, variables: Variables): Config {
  const env = environmentSchema.parse(variables);
  const { context, namespaces, prometheus, loki, alertmanager, clusters, ...settings } = settingsSchema.parse(
    file ?? {},
  );
  const only = {
    name: DEFAULT_CLUSTER,
    context,
    namespaces,
    prometheus: { url: env.PROMETHEUS_URL, ...prometheus },
    loki: { url: env.LOKI_URL, ...loki },
    alertmanager: { url: env.ALERTMANAGER_URL, ...alertmanager },
  };
  return { ...settings, env, clusters: clusters ?? [only], secret: (variable) => variables[variable] };
}
