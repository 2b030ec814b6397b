import { z } from 'zod';
import { LIMITS } from '../limits.ts';
import { severityOf } from '../severity.ts';
import type { Labels } from '../spellings.ts';
import { isObject, validate } from './fields.ts';
import type { Draft, Source } from './source.ts';

/** A variable with no value may render as nothing, as "null" or as its own name. */
const variable = z
  .union([z.string(), z.number().transform(String)], 'expected text')
  .nullish()
  .transform((value) => (!value || /^(\s*|null|\$[A-Z_]+)$/.test(value) ? undefined : value.trim()));

const payloadSchema = z.object({
  title: z.string().trim().min(1, 'must not be empty').max(LIMITS.labelValue),
  body: variable,
  date: variable,
  link: variable,
  tags: variable,
  alert_id: variable,
  alert_transition: variable,
  alert_type: variable,
  alert_priority: variable,
  alert_scope: variable,
  alert_query: variable,
  alert_status: variable,
});

const STATE = /^((?:re-?)?(?:triggered|warn|no data|notify)|recovered)\b(?:[^{]*\{(.*)\})?/i;
const MONITOR_LINK = /\[Monitor Status\]\((https:\/\/[^\s/)]{1,200}\/monitors[/#](\d+))/;

/** The default template says everything in the title: "[P1] [Triggered on {pod_name:a}] [TEST] Name". */
function readTitle(title: string) {
  const parts: { state?: string; scope?: string; priority?: string; isTest?: boolean } = {};
  const name = title.replace(/\[([^[\]]*)\]\s*/g, (whole, tag: string) => {
    const state = parts.state === undefined && STATE.exec(tag);
    if (state) [, parts.state, parts.scope] = state;
    else if (/^P[1-5]$/.test(tag)) parts.priority = tag;
    else if (tag === 'TEST') parts.isTest = true;
    else return whole;
    return '';
  });
  return { ...parts, name: name.trim() || 'Datadog monitor' };
}

const splitTags = (tags = '') =>
  tags
    .split(',')
    .map((tag) => tag.trim())
    .filter((tag) => tag !== '' && tag !== '*');

function labelsOf(tags: string[]): Labels {
  return Object.fromEntries(
    tags.map((tag) => {
      const [name = '', ...value] = tag.split(':');
      return [name.trim(), value.join(':').trim()];
    }),
  );
}

/** The monitor's message, without the fence, the graph, the footer of links and the @-handles. */
function messageOf(body = ''): string {
  const [message = ''] = body.slice(0, LIMITS.labelValue).replaceAll('%%%', '').split('- - -', 1);
  return message.replace(/^\[!\[.*$|(?<!\S)@\S+/gm, '').trim();
}

function draftOf(body: unknown): Draft {
  const payload = validate(payloadSchema, body);
  const title = readTitle(payload.title);
  const state = (payload.alert_transition ?? title.state ?? payload.alert_type ?? '').toLowerCase();
  const scope = splitTags(payload.alert_scope ?? title.scope).sort();
  const labels = labelsOf([...splitTags(payload.tags), ...scope]);
  const [, monitorUrl, monitorId] = MONITOR_LINK.exec(payload.body ?? '') ?? [];
  const isResolved = /^(recovered|success)/.test(state);
  const hasNoData = state.includes('no data');
  const stated = severityOf(labels.severity) ?? severityOf(payload.alert_priority ?? title.priority);
  const severity =
    stated ?? severityOf(payload.alert_type) ?? (/triggered/.test(state) ? 'critical' : 'warning');
  const description = hasNoData ? '' : messageOf(payload.body);
  // The time of the event orders a late retry of a trigger before the recovery that overtook it.
  const at = /^\d{13}$/.test(payload.date ?? '') ? Number(payload.date) : undefined;
  return {
    fingerprint: `${payload.alert_id ?? monitorId ?? title.name}{${scope.join(',')}}`,
    status: isResolved ? 'resolved' : 'firing',
    name: title.name,
    severity: severity === 'critical' && state.includes('warn') ? 'warning' : severity,
    summary: hasNoData
      ? 'This Datadog monitor gets no data, so nothing is known about what it watches.'
      : description || (payload.alert_status ?? ''),
    labels,
    annotations: {
      ...(description && { description }),
      ...(payload.alert_query && { query: payload.alert_query }),
    },
    startsAt: at,
    endsAt: isResolved ? at : undefined,
    url: monitorUrl ?? payload.link,
    notice: title.isTest ? 'test' : hasNoData ? 'no-data' : undefined,
  };
}

export const datadog: Source = {
  name: 'datadog',
  recognises: (body) => isObject(body) && 'title' in body,
  parse: (body) => [draftOf(body)],
};
