import { z } from 'zod';
import type { Alert } from '../../alerts/alert.ts';
import { pathOf } from '../../alerts/subject.ts';
import { headersFor } from '../../config/telemetry.ts';
import { positiveDuration, text } from '../../config/values.ts';
import { reasonOf, UserError } from '../../platform/errors.ts';
import { HttpError, type HttpOptions, sendForJson, urlUnder } from '../../platform/http-client.ts';
import { count, formatDuration, listSome } from '../../platform/text.ts';
import { digest } from '../digest.ts';
import type { Action, Context } from './action.ts';

const params = z.strictObject({
  duration: text
    .refine((value) => positiveDuration.safeParse(value).success, 'expected a duration such as 30m or 2h')
    .default('1h'),
  alert: text.max(200).optional().describe('Only the alerts with this name.'),
});
type Params = z.infer<typeof params>;

const MAX_ALERTS = 10;
const silencesSchema = z.array(z.object({ comment: z.string() }));

function call<S extends z.ZodType>({ cluster, config }: Context, schema: S, options: HttpOptions) {
  const { alertmanager } = cluster.settings;
  if (!alertmanager.url)
    throw new UserError('no-alertmanager', 'no Alertmanager is configured; set ALERTMANAGER_URL');
  const headers = headersFor(alertmanager, config.secret);
  const url = urlUnder(alertmanager.url, '/api/v2/silences');
  return sendForJson(schema, url, { ...options, headers, timeout: config.gate.timeout });
}

/** A silence covers every alert that has its labels, so only a label can confine it to a namespace. */
function isAbout({ target }: Context, { subject, name, labels }: Alert): boolean {
  if (subject.namespace !== target.namespace || (subject.name !== target.name && name !== target.name))
    return false;
  return (
    target.namespace === undefined ||
    Object.entries(labels).some(([label, value]) => label.includes('namespace') && value === target.namespace)
  );
}

const selectorOf = ({ labels }: Alert) =>
  Object.entries(labels)
    .map(([name, value]) => `${name}=${value}`)
    .sort()
    .join(', ');

const commentFor = ({ stepId }: Context) => `Approved in Slack (Greenlight ${stepId})`;

export const silence: Action<Params> = {
  name: 'silence',
  description: "Silence this incident's firing alerts about the target, each by all of its own labels.",
  risk: 'moderate',
  undoable: false,
  params,
  permissions: [],
  exceeds: ({ duration }, { maxSilence }) =>
    positiveDuration.parse(duration) > maxSilence
      ? `a silence of at most ${formatDuration(maxSilence)}`
      : undefined,

  async prepare(context, { duration, alert: only }) {
    const alerts = (await context.alerts())
      .filter(
        (alert) => alert.source === 'alertmanager' && alert.status === 'firing' && alert.labels.alertname,
      )
      .filter((alert) => isAbout(context, alert) && (only === undefined || alert.name === only));
    const path = pathOf(context.target);
    if (alerts.length === 0)
      throw new UserError('no-alerts', `no Alertmanager alert of this incident fires for ${path}`);
    if (alerts.length > MAX_ALERTS) {
      throw new UserError(
        'too-many-alerts',
        `more than ${MAX_ALERTS} alerts fire; choose some with alert=NAME`,
      );
    }
    // Alertmanager has no dry run. Reading shows at least that it is there and takes the credentials.
    await call(context, silencesSchema, { signal: context.signal });
    const ms = positiveDuration.parse(duration);
    const selectors = alerts.map(selectorOf).sort();
    const names = listSome([...new Set(alerts.map((alert) => alert.name))]);
    return {
      title: `Silence ${names} on ${path} for ${formatDuration(ms)}`,
      fingerprint: digest(selectors),
      expected: String(alerts.length),
      dryRun: false,
      changes: selectors.map((path) => ({ path, before: 'firing', after: 'silenced' })),
      warnings: [],
      async execute(claim) {
        for (const [made, { labels }] of alerts.entries()) {
          const json = {
            matchers: Object.entries(labels).map(([name, value]) => ({
              name,
              value,
              isRegex: false,
              isEqual: true,
            })),
            startsAt: new Date().toISOString(),
            endsAt: new Date(Date.now() + ms).toISOString(),
            createdBy: 'greenlight',
            comment: commentFor(context),
          };
          try {
            await claim.confirm();
            await call(context, z.object({ silenceID: z.string() }), { json, signal: claim.signal });
          } catch (error) {
            if (!(error instanceof UserError || (error instanceof HttpError && error.status < 500)))
              throw error;
            return { state: 'failed', detail: `Silenced ${made} of ${alerts.length}: ${reasonOf(error)}.` };
          }
        }
        return { state: 'done', detail: `Silenced ${count(alerts.length, 'alert')}.` };
      },
    };
  },

  async inspect(context, { expected = '' }) {
    const silences = await call(context, silencesSchema, { signal: context.signal });
    const made = silences.filter(({ comment }) => comment === commentFor(context)).length;
    const detail = `Alertmanager has ${made} of the ${expected} silences.`;
    return { state: made >= Number(expected) ? 'done' : 'failed', detail };
  },
};
