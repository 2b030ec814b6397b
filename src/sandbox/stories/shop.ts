import type { FateOf } from '../kubernetes/fate.ts';
import { startCluster, type ClusterOptions, type SandboxCluster } from '../kubernetes/index.ts';
import { stories } from './index.ts';
import { apps, database } from './services.ts';
import { DAY, MINUTE, passTime } from './story.ts';
import { ordinaryTraffic } from './traffic.ts';

const fate: FateOf = (situation) =>
  stories.map((story) => story.fate?.(situation)).find(Boolean) ?? ordinaryTraffic(situation);

/** A cluster with a healthy `shop` namespace, which any of the stories can break. */
export async function startShop(options: ClusterOptions = {}): Promise<SandboxCluster> {
  const cluster = await startCluster({ stepMs: 250, nodes: 6, fate, ...options });
  cluster.ago(20 * DAY, () => cluster.apply(...database));
  cluster.ago(3 * DAY, () => cluster.apply(...apps));
  passTime(cluster, 10 * MINUTE, 5 * MINUTE);
  return cluster;
}
