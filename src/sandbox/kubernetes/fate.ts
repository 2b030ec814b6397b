import type { Container, Pod } from './objects.ts';
import type { Store } from './store.ts';

/**
 * What becomes of a container. The kubelet asks again after every change to the cluster. A running
 * container's `log` is appended whenever it differs from the last answer; for the others it is the whole run.
 */
export type Fate =
  | { state: 'running'; ready?: boolean; log?: string[] }
  | { state: 'completed'; log?: string[] }
  | { state: 'crash'; exitCode?: number; log?: string[] }
  | { state: 'oom'; log?: string[] }
  | { state: 'pull-failure'; message?: string };

/** Undefined leaves the container healthy: it runs or, in a Job or as an init container, completes. */
export type FateOf = (situation: {
  pod: Pod;
  container: Container;
  cluster: Pick<Store, 'get' | 'list' | 'now'>;
}) => Fate | undefined;
