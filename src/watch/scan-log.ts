import type { Redis } from 'ioredis';
import { z } from 'zod';
import { gapSchema } from '../evidence/evidence.ts';
import { jsonOf } from '../platform/json.ts';
import { troubleSchema } from './trouble.ts';

const KEY = 'gl:watch:scans';
const MAX_RUNS = 2000;
const MAX_FINDINGS = 50;
const MAX_GAPS = 10;

const runSchema = z.object({
  cluster: z.string(),
  /** Set when the scan was limited to one. */
  namespace: z.string().optional(),
  at: z.number(),
  ms: z.number(),
  /** A Slack user id, or `cli`. Absent for a scheduled scan. */
  by: z.string().optional(),
  /** How many of each it covered. */
  namespaces: z.number(),
  rules: z.number(),
  /** How many findings there were. The record keeps the most severe. */
  total: z.number(),
  findings: z.array(troubleSchema.pick({ name: true, severity: true, subject: true, summary: true })),
  gaps: z.array(gapSchema),
});
export type ScanRun = z.infer<typeof runSchema>;

export async function recordScan(redis: Redis, run: ScanRun, retention: number): Promise<void> {
  const kept = { ...run, findings: run.findings.slice(0, MAX_FINDINGS), gaps: run.gaps.slice(0, MAX_GAPS) };
  await redis
    .multi()
    .zadd(KEY, run.at, JSON.stringify(kept))
    .zremrangebyscore(KEY, '-inf', `(${run.at - retention}`)
    .zremrangebyrank(KEY, 0, -MAX_RUNS - 1)
    .pexpire(KEY, retention)
    .exec();
}

/** The latest scans of all clusters, newest first. */
export async function recentScans(redis: Redis, limit = 5): Promise<ScanRun[]> {
  return (await redis.zrevrange(KEY, 0, limit - 1)).map((json) => jsonOf(runSchema).parse(json));
}
