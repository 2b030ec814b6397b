import type { z } from 'zod';
import type { Alert, Severity } from '../alerts/alert.ts';
import type { ModelUsage, Report, Step } from '../diagnosis/report.ts';
import type { Cluster } from '../evidence/cluster.ts';
import type { Evidence } from '../evidence/evidence.ts';

/** An action of the gate's catalogue, as the model is told of it. */
export interface OfferedAction {
  name: string;
  description: string;
  /** The kinds of object that it applies to; else any. */
  kinds?: readonly string[];
  params: z.ZodType;
}

interface Work {
  /** The incident's id, for the log. */
  incident?: string;
}

interface About extends Work {
  cluster: Cluster;
  /** What the rules found. */
  report: Report;
  /** The start of the time window, in milliseconds since the epoch. */
  since?: number;
  /** One line for each similar past incident. */
  similar?: readonly string[];
  /** Gets a short redacted line before each round of reads. Its failures are ignored. */
  onProgress?: (progress: string) => unknown;
}

export interface InvestigationRequest extends About {
  alerts: readonly Alert[];
  severity: Severity;
  question?: string;
}

export interface QuestionRequest extends About {
  alerts?: readonly Alert[];
  question: string;
  /** The thread's conversation so far, oldest first. */
  earlier: readonly { question: string; answer: string }[];
}

export interface WritingRequest extends Work {
  instruction: string;
  /** All that the prose may rest on, the most important first: the end is cut if it does not fit. */
  facts: string;
}

/** `skipped` means that the model was not asked, because the daily budget is spent. */
export interface Unanswered {
  status: 'failed' | 'skipped';
  reason: string;
}

/** `text` is redacted, but untrusted: escape it wherever it is shown. */
export interface Prose {
  status: 'answered';
  text: string;
  usage: ModelUsage;
}

export interface Answer extends Prose {
  /** What the answer cites. Empty means that nothing observed supports it. */
  evidence: Evidence[];
  /** The report that was given, with the evidence and gaps of the model's reads added. */
  report: Report;
  /** A change to propose: a catalogue action on an object that the evidence contains. */
  step?: Step;
}

/** One line of `greenlight doctor`. A failure's `detail` says how to fix it. */
export interface Check {
  name: string;
  ok: boolean;
  detail: string;
}
