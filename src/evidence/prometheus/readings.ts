import { workloadOfPod } from '../../alerts/pod-name.ts';
import type { Signal } from '../../config/telemetry.ts';
import type { Fact } from '../evidence.ts';
import { describeSummary } from './describe.ts';
import type { Point, Series, Window } from './series.ts';
import { SIGNALS } from './signals.ts';
import { summarise, type Summary } from './summary.ts';

/** One signal of one workload, or for `volume` of one claim. */
export interface Reading {
  signal: Signal;
  namespace?: string;
  name: string;
  /** The container that is worst off, for the signals that are about containers. */
  container?: string;
  points: Point[];
  summary: Summary;
  /** False when the series ended some time ago, so that `summary.current` is not the present. */
  isLive: boolean;
  fact: Fact;
}

/** One query, and whose series it gives. Without `name`, each series says so by its labels. */
export interface Probe {
  signal: Signal;
  query: string;
  namespace?: string;
  name?: string;
}

export function ownerOf(labels: Series['labels']): string | undefined {
  return labels.persistentvolumeclaim ?? (labels.pod ? workloadOfPod(labels.pod) : labels.service);
}

/** Looks up how many requests a pod had at a time. Without traffic to go by, all pods weigh the same. */
function weightsOf(traffic: readonly Series[]) {
  const byPod = new Map(traffic.map(({ labels, points }) => [labels.pod, new Map(points)]));
  return ({ labels }: Series, at: number) => byPod.get(labels.pod)?.get(at) ?? 1;
}

function combine(
  all: readonly Series[],
  how: 'sum' | 'mean' | 'max',
  weightOf: ReturnType<typeof weightsOf>,
): Point[] {
  const byTime = new Map<number, { sum: number; max: number; weights: number }>();
  for (const series of all) {
    for (const [at, value] of series.points) {
      const weight = how === 'mean' ? weightOf(series, at) : 1;
      const { sum, max, weights } = byTime.get(at) ?? { sum: 0, max: value, weights: 0 };
      byTime.set(at, { sum: sum + weight * value, max: Math.max(max, value), weights: weights + weight });
    }
  }
  return [...byTime]
    .filter(([, { weights }]) => weights > 0)
    .map(([at, totals]): Point => [at, how === 'mean' ? totals.sum / totals.weights : totals[how]])
    .sort(([a], [b]) => a - b);
}

function worstContainer(all: readonly Series[]): string | undefined {
  const last = (series: Series): Point => series.points.at(-1) ?? [0, 0];
  return all.toSorted((a, b) => last(b)[0] - last(a)[0] || last(b)[1] - last(a)[1])[0]?.labels.container;
}

export interface Answer {
  probe: Probe;
  all: Series[];
}

/** Rolls pods up to their workload, so that a series runs on through a rollout. */
export function readingsOf(answers: readonly Answer[], window: Window): Reading[] {
  const weightOf = weightsOf(
    answers.flatMap(({ probe, all }) => (probe.signal === 'traffic' ? all : [])).reverse(),
  );
  return answers.flatMap((answer) => rollUp(answer, weightOf, window));
}

function rollUp({ probe, all }: Answer, weightOf: ReturnType<typeof weightsOf>, window: Window): Reading[] {
  const { signal, namespace, query } = probe;
  const { title, unit, floor, combine: how } = SIGNALS[signal];
  const byOwner = new Map<string, Series[]>();
  for (const series of all) {
    const name = probe.name ?? ownerOf(series.labels);
    if (name !== undefined) byOwner.set(name, [...(byOwner.get(name) ?? []), series]);
  }
  return [...byOwner].flatMap(([name, own]) => {
    const points = combine(own, how, weightOf);
    const summary = summarise(points, { floor });
    if (!summary) return [];
    const isLive = isRecent(summary, window);
    const words = `${title} of ${name} ${describeSummary(summary, unit, isLive)}`;
    const fact = { source: 'prometheus', summary: words, query };
    return [{ signal, namespace, name, container: worstContainer(own), points, summary, isLive, fact }];
  });
}

/** Whether the series still has samples near the end of the window. */
export const isRecent = ({ lastAt }: Summary, { from, to }: Window) => to - lastAt <= (to - from) / 20;
