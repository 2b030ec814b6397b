import { keyOf, type Labels } from './labels.ts';
import type { Track } from './promql.ts';

/** What one series reads now, and since when, by the cluster's own timestamps. */
export interface Level {
  labels: Labels;
  /** With `kind: 'counter'`, the increase in a second. */
  value: number;
  since: number;
  /** For a series first seen in trouble: when it began, and what it read until `since`. */
  before?: { since: number; value: number };
  /** Measured values drift a little; counts of things do not. */
  kind: 'counter' | 'measure' | 'count';
}

interface Step {
  since: number;
  value: number | undefined;
}

const DRIFT = 0.06;
const PERIOD_S = 70;

function trackOf({ labels, kind }: Level, steps: readonly Step[]): Track {
  const phase = keyOf(labels).length;
  const wave = (at: number) => at / 1000 / PERIOD_S + phase;
  /** The integral of a rate of one that drifts. */
  const elapsed = (from: number, to: number) =>
    (to - from) / 1000 + DRIFT * PERIOD_S * (Math.sin(wave(to)) - Math.sin(wave(from)));

  function valueAt(at: number): number | undefined {
    const value = steps.findLast(({ since }) => since <= at)?.value;
    if (value === undefined || kind === 'count') return value;
    if (kind === 'measure') return value * (1 + (DRIFT / 3) * Math.cos(wave(at)));
    return steps.reduce((sum, step, index) => {
      const until = Math.min(at, steps[index + 1]?.since ?? at);
      return step.since < until ? sum + (step.value ?? 0) * elapsed(step.since, until) : sum;
    }, 0);
  }
  return { labels, valueAt };
}

/** Remembers each series as steps, so that a story that is set in the past has its history at once. */
export function createHistory() {
  const known = new Map<string, { track: Track; steps: Step[] }>();

  function record(steps: Step[], { since, value }: Step): void {
    const last = steps.at(-1);
    if (last?.value !== value) steps.push({ since: since > (last?.since ?? -1) ? since : Date.now(), value });
  }

  function observe(levels: readonly Level[]): void {
    const gone = new Set(known.keys());
    let replacedAt = Date.now();
    for (const level of levels) {
      const key = keyOf(level.labels);
      let steps = known.get(key)?.steps;
      if (!steps) {
        steps = level.before && level.before.since < level.since ? [level.before] : [];
        known.set(key, { steps, track: trackOf(level, steps) });
        replacedAt = Math.min(replacedAt, level.since);
      }
      record(steps, level);
      gone.delete(key);
    }
    for (const key of gone) record(known.get(key)?.steps ?? [], { since: replacedAt, value: undefined });
  }

  return { observe, tracks: () => [...known.values()].map(({ track }) => track) };
}
