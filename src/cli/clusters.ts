import type { Config } from '../config/config.ts';
import type { Cluster } from '../evidence/cluster.ts';
import { UserError } from '../platform/errors.ts';
import { listSome } from '../platform/text.ts';

/** The name that `--cluster` gave, or else that of the only cluster. Throws rather than guess. */
export function clusterNamed(name: string | undefined, { clusters }: Config): string {
  const names = clusters.map((cluster) => cluster.name);
  const chosen = name ?? (names.length === 1 ? names[0] : undefined);
  if (chosen !== undefined && names.includes(chosen)) return chosen;
  const problem = name === undefined ? 'say which cluster with --cluster' : `there is no cluster "${name}"`;
  throw new UserError('unknown-cluster', `${problem}; the config has ${listSome(names, 10)}`);
}

/** The cluster that `--cluster` names, or else all. */
export async function clustersFor(config: Config, name?: string): Promise<Cluster[]> {
  const { connectClusters } = await import('../evidence/cluster.ts');
  const all = [...connectClusters(config).values()];
  if (name === undefined) return all;
  const chosen = clusterNamed(name, config);
  return all.filter((cluster) => cluster.name === chosen);
}
