import type { Alert } from '../alerts/alert.ts';
import type { Subject } from '../alerts/subject.ts';
import type { Report } from '../diagnosis/report.ts';
import type { Cluster } from '../evidence/cluster.ts';
import { createLedger } from '../evidence/evidence.ts';

export interface TriageRequest {
  cluster: Cluster;
  subject: Subject;
  alerts: readonly Alert[];
  /** When the trouble began, in milliseconds since the epoch; else the start of the first alert. */
  since?: number;
  runbooks: unknown;
}

export function triageByRules({ subject }: TriageRequest): Promise<{ report: Report }> {
  const { evidence, gaps } = createLedger();
  return Promise.resolve({ report: { version: 1, subject, causes: [], evidence, gaps, changes: [] } });
}
