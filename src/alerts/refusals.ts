import { errorCodes } from 'fastify';
import { reasonOf, UserError } from '../platform/errors.ts';
import type { Logger } from '../platform/log.ts';
import { redact } from '../platform/redact.ts';
import { LIMITS } from './limits.ts';

const STATUSES: Record<string, number> = {
  'bad-payload': 400,
  unauthorized: 401,
  'unknown-cluster': 404,
  'too-large': 413,
};
/** Every status that a refusal can have. */
export const REFUSALS = [...Object.values(STATUSES), 503];
const WARNINGS_PER_MINUTE = 20;

/** The answer to a request that failed. What is not the sender's fault is 503, which all senders retry. */
export function refusalOf(error: unknown): { status: number; reason: string } {
  if (error instanceof errorCodes.FST_ERR_CTP_BODY_TOO_LARGE) {
    return { status: 413, reason: `the body is larger than ${LIMITS.bodyBytes / 2 ** 20} MiB` };
  }
  const reason = redact(reasonOf(error));
  const isMalformed = error instanceof Error && 'statusCode' in error && Number(error.statusCode) < 500;
  const status = error instanceof UserError ? STATUSES[error.code] : isMalformed ? 400 : undefined;
  return status ? { status, reason } : { status: 503, reason: `the alerts could not be stored: ${reason}` };
}

/** Logs refusals, but only so many of each status, so that a broken sender cannot flood the log. */
export function createRefusalLog(log: Logger) {
  const counts = new Map<number, number>();
  let minute = 0;
  return (source: string, status: number, reason: string): void => {
    const now = Math.floor(Date.now() / 60_000);
    if (now !== minute) counts.clear();
    minute = now;
    const count = (counts.get(status) ?? 0) + 1;
    counts.set(status, count);
    if (count <= WARNINGS_PER_MINUTE)
      log.warn({ component: 'webhooks', source, status }, `refused: ${reason}`);
  };
}
