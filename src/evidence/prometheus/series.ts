import { z } from 'zod';

/** Milliseconds since the epoch, and a finite value. */
export type Point = [at: number, value: number];

export interface Series {
  labels: Record<string, string>;
  /** Oldest first. NaN and infinite samples are left out, so they read as gaps. */
  points: Point[];
}

export interface Window {
  from: number;
  to: number;
}

const POINTS = 120;
const MIN_STEP_S = 15;

/** Whole seconds between samples, far below the 11,000 points that a server allows. */
export const stepOf = ({ from, to }: Window) => Math.max(MIN_STEP_S, Math.ceil((to - from) / 1000 / POINTS));

const metric = z.record(z.string(), z.string());
const sample = z.tuple([z.number(), z.string()]);

function seriesOf(labels: Series['labels'], samples: z.infer<typeof sample>[]): Series {
  const points = samples.map(([seconds, value]): Point => [Math.round(seconds * 1000), Number(value)]);
  return { labels, points: points.filter(([, value]) => Number.isFinite(value)) };
}

/** The `data` of a query's answer, which Loki's metric queries share. Native histograms have no values. */
export const seriesData = z
  .discriminatedUnion('resultType', [
    z.object({
      resultType: z.literal('matrix'),
      result: z.array(z.object({ metric, values: z.array(sample).default([]) })),
    }),
    z.object({
      resultType: z.literal('vector'),
      result: z.array(z.object({ metric, value: sample.optional() })),
    }),
    z.object({ resultType: z.enum(['scalar', 'string']), result: sample }),
  ])
  .transform((data): Series[] => {
    if (data.resultType === 'matrix') return data.result.map((row) => seriesOf(row.metric, row.values));
    if (data.resultType !== 'vector') return [seriesOf({}, [data.result])];
    return data.result.map((row) => seriesOf(row.metric, row.value ? [row.value] : []));
  });
