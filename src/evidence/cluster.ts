import type { ClusterSettings } from '../config/clusters.ts';
import type { Config } from '../config/config.ts';
import { createReader, type Reader } from './kubernetes/reader.ts';

/** The sources of evidence about one cluster. */
export interface Cluster {
  name: string;
  settings: ClusterSettings;
  kubernetes: Reader;
}

/** Does no I/O: a source that cannot be reached becomes a gap when it is first read. */
export function connectClusters(config: Config): Map<string, Cluster> {
  return new Map(
    config.clusters.map((settings) => [
      settings.name,
      { name: settings.name, settings, kubernetes: createReader(config, settings) },
    ]),
  );
}
