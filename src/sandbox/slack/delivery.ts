import { createHmac } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { fromJson } from './refusal.ts';
import type { Envelope, SocketMode } from './socket-mode.ts';

/** One attempt to hand something to the app. */
export interface Interaction extends Envelope {
  sentAt: number;
  acked: boolean;
  ackedAt?: number;
  /** What the acknowledgement carried. */
  response?: unknown;
  failure?: string;
}

const EVENT_RETRIES_MS = [0, 60_000, 300_000];

function encode({ type, payload }: Envelope) {
  if (type === 'events_api') return { contentType: 'application/json', body: JSON.stringify(payload) };
  const fields = type === 'interactive' ? { payload: JSON.stringify(payload) } : payload;
  const form = new URLSearchParams(
    Object.entries(fields).map(([key, value]): [string, string] => [key, String(value)]),
  );
  return { contentType: 'application/x-www-form-urlencoded', body: form.toString() };
}

async function post(url: string, secret: string, envelope: Envelope, signal: AbortSignal) {
  const { contentType, body } = encode(envelope);
  const timestamp = String(Math.floor(Date.now() / 1000));
  const headers = {
    'content-type': contentType,
    'x-slack-request-timestamp': timestamp,
    'x-slack-signature': `v0=${createHmac('sha256', secret).update(`v0:${timestamp}:${body}`).digest('hex')}`,
    ...(envelope.retry_attempt && {
      'x-slack-retry-num': String(envelope.retry_attempt),
      'x-slack-retry-reason': 'http_timeout',
    }),
  };
  const response = await fetch(url, { method: 'POST', headers, body, signal });
  const text = await response.text();
  if (!response.ok) throw new Error(`the app answered ${response.status}`);
  return fromJson(text);
}

export function createDelivery(sockets: SocketMode, secret: string, ackMs: number, stopped: AbortSignal) {
  const interactions: Interaction[] = [];
  let requestUrl: string | undefined;

  async function attempt(envelope: Envelope): Promise<Interaction> {
    const interaction: Interaction = { ...envelope, sentAt: Date.now(), acked: false };
    interactions.push(interaction);
    const signal = AbortSignal.timeout(ackMs);
    try {
      const response = await (requestUrl
        ? post(requestUrl, secret, envelope, signal)
        : sockets.send(envelope, signal));
      return Object.assign(interaction, { acked: true, ackedAt: Date.now(), response });
    } catch (error) {
      return Object.assign(interaction, { failure: error instanceof Error ? error.message : String(error) });
    }
  }

  async function retry(envelope: Envelope) {
    for (const [index, ms] of EVENT_RETRIES_MS.entries()) {
      await sleep(ms, undefined, { ref: false });
      if (stopped.aborted || (await attempt({ ...envelope, retry_attempt: index + 1 })).acked) return;
    }
  }

  return {
    interactions,

    /** Resolves when the app acknowledges, or fails to. Events, and only events, are then tried again. */
    async send(envelope: Envelope): Promise<Interaction> {
      const interaction = await attempt(envelope);
      if (!interaction.acked && envelope.type === 'events_api') void retry(envelope);
      return interaction;
    },

    /** Sends something again, as Slack does with an event when it missed the acknowledgement. */
    redeliver: ({ type, payload, retry_attempt = 0 }: Interaction) =>
      attempt({ type, payload, retry_attempt: retry_attempt + 1 }),

    /** Leaves Socket Mode for signed requests to this URL. */
    deliverTo: (url: string) => void (requestUrl = url),
  };
}

export type Delivery = ReturnType<typeof createDelivery>;
