import { KubeConfig } from '@kubernetes/client-node';
import type { ClusterSettings } from '../../config/clusters.ts';
import type { Config } from '../../config/config.ts';
import { selectContext } from './context.ts';

/** The full client's configuration for a cluster. Importing this module loads every generated API. */
export function loadKubeConfig(config: Config, settings: Pick<ClusterSettings, 'context'>): KubeConfig {
  const { cluster, user } = selectContext(config, settings);
  const kubeConfig = new KubeConfig();
  kubeConfig.loadFromClusterAndUser(cluster, user);
  return kubeConfig;
}
