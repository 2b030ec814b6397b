import { z } from 'zod';
import { duration, oneOf, positiveDuration, SEVERITIES, text } from './values.ts';

const bucket = (burst: number, refill: string, what: string) =>
  z
    .strictObject({
      burst: z.int().min(1).default(burst).describe(`The most ${what} at once.`),
      refill: positiveDuration.prefault(refill).describe('After a burst, one more is allowed this often.'),
    })
    .prefault({});

const route = z.strictObject({
  match: z
    .record(text, z.coerce.string().trim())
    .default({})
    .describe(
      'Labels that the alert must have. `cluster`, `namespace` and `severity` match as Greenlight reads them.',
    ),
  channel: text.optional().describe("The channel for the thread; else the cluster's, else `SLACK_CHANNEL`."),
  mention: z
    .partialRecord(
      oneOf(SEVERITIES),
      text.regex(/^[SUW][A-Z0-9]+$/, 'expected a Slack user or user group id'),
    )
    .default({})
    .describe('The user group or user to mention, by severity: `critical`, `warning` or `info`.'),
});

export const incidentSettings = {
  routes: z.array(route).default([]).describe('Where alerts go. The first route that matches wins.'),
  storms: z
    .strictObject({
      threads: bucket(5, '1m', 'new threads in a channel, counted apart for critical alerts,'),
      model: bucket(6, '1m', 'model investigations, over all channels,'),
      debounce: duration
        .prefault('30s')
        .describe('Later alerts of an incident share one follow-up after this long.'),
    })
    .prefault({}),
  incidents: z
    .strictObject({
      reopenWithin: duration
        .prefault('30m')
        .describe('An alert this soon after a resolution reopens the same thread.'),
      staleAfter: positiveDuration
        .prefault('24h')
        .describe('An incident with no word from its sender for this long goes stale.'),
      retention: positiveDuration.prefault('30d').describe('How long a closed incident is kept.'),
    })
    .prefault({}),
  slack: z
    .strictObject({
      posts: bucket(5, '1s', 'messages posted to one channel'),
      updates: bucket(10, '1.5s', 'messages updated, over all channels,'),
      timeout: positiveDuration.prefault('10s').describe('How long to wait for an answer from Slack.'),
    })
    .prefault({}),
  failover: positiveDuration
    .prefault('10s')
    .describe('The work of a replica that is silent this long passes to another.'),
};
