import type { Severity } from '../alerts/alert.ts';
import type { Report } from '../diagnosis/report.ts';

export interface Depth {
  /** Rounds of tool calls before the answer. */
  rounds: number;
  /** Prompts and replies together. */
  tokens: number;
  ms: number;
}

export const DEPTHS = {
  quick: { rounds: 0, tokens: 12_000, ms: 30_000 },
  standard: { rounds: 3, tokens: 20_000, ms: 60_000 },
  full: { rounds: 6, tokens: 45_000, ms: 120_000 },
} satisfies Record<string, Depth>;

/** The less sure the rules and the more severe the alert, the deeper. A question always may use tools. */
export function depthFor(report: Report, severity: Severity, isQuestion: boolean): keyof typeof DEPTHS {
  const confidence = report.causes[0]?.confidence ?? 'low';
  if (severity === 'critical' && confidence === 'low') return 'full';
  return isQuestion || (confidence !== 'high' && severity !== 'info') ? 'standard' : 'quick';
}
