import type { Config } from '../config/config.ts';
import type { Report } from '../diagnosis/report.ts';
import type { Logger } from '../platform/log.ts';
import type { Runbooks } from '../runbooks/library.ts';
import type {
  Answer,
  Check,
  InvestigationRequest,
  OfferedAction,
  Prose,
  QuestionRequest,
  Unanswered,
  WritingRequest,
} from './requests.ts';
import type { Spending } from './spending.ts';

interface Options {
  config: Config;
  log: Logger;
  runbooks: Runbooks;
  actions: readonly OfferedAction[];
  spending?: Spending;
}

export interface Investigator {
  investigate(request: InvestigationRequest): Promise<Report>;
  answer(request: QuestionRequest): Promise<Answer | Unanswered>;
  write(request: WritingRequest): Promise<Prose | Unanswered>;
  check(): Promise<Check[]>;
  close(): Promise<void>;
}

/** Undefined when no model is configured. */
export function createInvestigator({ log }: Options): Investigator | undefined {
  log.debug('no model');
  return undefined;
}
