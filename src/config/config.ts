import { type ClusterSettings, DEFAULT_CLUSTER } from './clusters.ts';
import type { Environment } from './environment.ts';
import { configError, type Locate, problemsOf } from './problems.ts';
import { type Settings, settingsSchema } from './schema.ts';
import { registerCredentials } from './secrets.ts';
import { parseEnvironment, readVariable, type Variables } from './variables.ts';

export type { Variables };

export interface Config extends Omit<Settings, keyof ClusterSettings | 'clusters'> {
  env: Environment;
  /** Never empty: with no `clusters` in the file, the top-level sources make one named `default`. */
  clusters: ClusterSettings[];
  /** The value of a variable that a setting names, such as `tokenEnv`. */
  secret: (variable: string) => string | undefined;
}

/**
 * A top-level key whose lines are all commented out means its default. Any other empty key stays an
 * error, because leaving out a key such as `namespaces` means "everywhere".
 */
function withoutEmptyKeys(file: unknown): unknown {
  const entries = Object.entries(file ?? {});
  const isEmpty = ([key, value]: [string, unknown]) => value === null && key in settingsSchema.parse({});
  return entries.some(isEmpty) ? Object.fromEntries(entries.filter((entry) => !isEmpty(entry))) : file;
}

/** Validates the content of a config file together with the environment. */
export function parseConfig(file: unknown, variables: Variables, locate: Locate = () => 'config'): Config {
  const env = parseEnvironment(variables);
  const { data, error } = settingsSchema.safeParse(withoutEmptyKeys(file ?? {}), { reportInput: true });
  if (error) throw configError(problemsOf(error), locate);

  // Each is read once, so that the value in use is the one that is masked, even if its file changes.
  const values = new Map<string, string | undefined>();
  function secret(name: string): string | undefined {
    if (!values.has(name)) values.set(name, readVariable(variables, name));
    return values.get(name);
  }
  registerCredentials(env, data, secret);

  const { context, namespaces, prometheus, loki, alertmanager, clusters, ...settings } = data;
  const only = {
    name: DEFAULT_CLUSTER,
    context,
    namespaces,
    prometheus: { url: env.PROMETHEUS_URL, ...prometheus },
    loki: { url: env.LOKI_URL, ...loki },
    alertmanager: { url: env.ALERTMANAGER_URL, ...alertmanager },
  };
  return { ...settings, env, clusters: clusters ?? [only], secret };
}
