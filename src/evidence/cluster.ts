import type { ClusterSettings } from '../config/clusters.ts';
import type { Config } from '../config/config.ts';
import { createReader, type Reader } from './kubernetes/reader.ts';
import { createLoki, type Loki } from './loki/client.ts';
import { createPrometheus, type Prometheus } from './prometheus/client.ts';

/** The sources of evidence about one cluster. */
export interface Cluster {
  name: string;
  settings: ClusterSettings;
  kubernetes: Reader;
  prometheus?: Prometheus;
  loki?: Loki;
}

/** Does no I/O: a source that cannot be reached becomes a gap when it is first read. */
export function connectClusters(config: Config): Map<string, Cluster> {
  return new Map(
    config.clusters.map((settings) => [
      settings.name,
      {
        name: settings.name,
        settings,
        kubernetes: createReader(config, settings),
        prometheus: createPrometheus(settings, config.secret),
        loki: createLoki(settings, config.secret),
      },
    ]),
  );
}
