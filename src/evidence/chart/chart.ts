import { z } from 'zod';
import { UNITS } from '../prometheus/describe.ts';

/** All that is needed to draw one chart, already redacted. Times are milliseconds since the epoch. */
export const chartSchema = z.object({
  title: z.string(),
  /** What the first line shows, in words. */
  caption: z.string(),
  unit: z.enum(UNITS),
  from: z.number(),
  to: z.number(),
  /** The time between samples. A longer one is drawn as a gap. */
  step: z.number(),
  /** The one that matters first. */
  lines: z.array(z.object({ label: z.string(), points: z.array(z.tuple([z.number(), z.number()])) })),
  threshold: z.number().optional(),
  alertAt: z.number().optional(),
  rollouts: z.array(z.object({ at: z.number(), label: z.string() })),
});
export type Chart = z.infer<typeof chartSchema>;
