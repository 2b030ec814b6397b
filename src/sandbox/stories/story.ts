import type { FateOf } from '../kubernetes/fate.ts';
import type { SandboxCluster } from '../kubernetes/index.ts';

export interface Story {
  name: string;
  title: string;
  /** Breaks something, a few minutes ago. */
  begin: (cluster: SandboxCluster) => void;
  /** Ends the trouble behind the bot's back. Does nothing if there is none. */
  repair: (cluster: SandboxCluster) => void;
  /** Set if the alerts outlast the bot's fix: what `repair` stands for, in words. */
  byHand?: string;
  /** How containers behave in this trouble. It looks only at the cluster, so any right fix ends it. */
  fate?: FateOf;
}

export const MINUTE = 60_000;
export const DAY = 1440 * MINUTE;

/** Lets the time from `from` ago to `to` ago go by, so that logs and restarts build up. */
export function passTime(cluster: SandboxCluster, from: number, to = 0): void {
  for (let ago = from; ago >= to; ago -= MINUTE / 2) cluster.ago(ago, cluster.settle);
}

/** Makes a change four minutes ago, and brings the cluster up to the present. */
export function recently(cluster: SandboxCluster, change: () => void): void {
  cluster.ago(4 * MINUTE, change);
  passTime(cluster, 4 * MINUTE);
}

export function release(cluster: SandboxCluster, path: string, image: string): void {
  cluster.edit('Deployment', path, ({ spec }) => {
    for (const container of spec.template.spec.containers) container.image = image;
  });
}
