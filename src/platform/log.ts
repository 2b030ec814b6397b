import { type DestinationStream, type Logger, pino } from 'pino';
import { redact } from './redact.ts';

export type { Logger };

/** JSON lines on standard error, redacted. Modules add `component`, and `incident` where there is one. */
export function createLogger(level: string, destination: DestinationStream = pino.destination(2)): Logger {
  return pino({ level, hooks: { streamWrite: redact } }, destination);
}
