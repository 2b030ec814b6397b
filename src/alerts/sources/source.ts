import type { IncomingHttpHeaders } from 'node:http';
import type { Config } from '../../config/config.ts';
import type { Alert } from '../alert.ts';

/** An alert as its sender put it: not yet redacted, nor placed in a cluster. */
export type Draft = Omit<Alert, 'source' | 'subject' | 'fingerprint'> & {
  /** Absent when the labels alone identify the alert. */
  fingerprint?: string;
};

/** What became of one entry of a payload. */
export type Entry = Draft | { ignored: string } | { rejected: string; name?: string };

/** A request's claim that one of `digests` is the hex HMAC-SHA256 of `prefix` and the body. */
export interface Signature {
  digests: string[];
  prefix: string;
}

/** One kind of sender. Its route is `/webhooks/<name>`. */
export interface Source {
  name: string;
  /** Whether a file holds this sender's payload. */
  recognises: (body: unknown) => boolean;
  /** Throws a `UserError` when the body as a whole is unusable. */
  parse: (body: unknown) => Entry[];
  signing?: {
    secretVariable: 'GRAFANA_WEBHOOK_SECRET' | 'PAGERDUTY_WEBHOOK_SECRET';
    signatureOf: (headers: IncomingHttpHeaders, config: Config, now: number) => Signature | undefined;
  };
}
