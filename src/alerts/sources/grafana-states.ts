import type { Draft } from './source.ts';

/** Why Grafana resolved an alert, when the reason was not a recovery. */
const CAVEATS = new Map([
  ['MissingSeries', 'its series vanished, which does not show that the service recovered'],
  ['NoData', 'its query returned no data, which does not show that the service recovered'],
  ['Error', 'its query failed, which does not show that the service recovered'],
  ['Paused', 'its rule was paused'],
  ['RuleDeleted', 'its rule was deleted'],
  ['Updated', 'its rule was edited'],
]);

/** The test button sends a fixed alert, or the user's own under a group key that ends in the time. */
function isTest({ name, labels, fingerprint }: Draft, groupKey: string): boolean {
  if (name === 'TestAlert' && labels.instance === 'Grafana') return true;
  return /-\d{10}$/.test(groupKey.slice(-11)) && groupKey.includes(`-${fingerprint ?? ''}-`);
}

/** The rule's own annotations describe a breach that nobody saw, so they are left out. */
function withoutBreach(draft: Draft, hasFailed: boolean): Draft {
  const rule = draft.labels.rulename?.trim();
  const { Error: error, runbook_url } = draft.annotations;
  const outcome = hasFailed ? 'failed' : 'returned no data';
  return {
    ...draft,
    notice: 'no-data',
    name: rule ? `${hasFailed ? 'Query failed' : 'No data'}: ${rule}` : draft.name,
    summary: `The query of this Grafana rule ${outcome}, so nothing is known about what it watches. ${error ?? ''}`,
    annotations: runbook_url ? { runbook_url } : {},
  };
}

/** Marks the notifications of Grafana that do not mean what their status and summary say. */
export function withGrafanaState(draft: Draft, groupKey: string): Draft {
  if (isTest(draft, groupKey)) return { ...draft, notice: 'test' };
  const reasons = draft.annotations.grafana_state_reason?.split(/,\s*/) ?? [];
  const isFiring = draft.status === 'firing';
  if (draft.name === 'DatasourceNoData' || (isFiring && reasons.includes('NoData'))) {
    return withoutBreach(draft, false);
  }
  if (draft.name === 'DatasourceError' || (isFiring && reasons.includes('Error'))) {
    return withoutBreach(draft, true);
  }
  const why = isFiring ? undefined : reasons.map((reason) => CAVEATS.get(reason)).find(Boolean);
  return why ? { ...draft, caveat: `Grafana resolved this alert because ${why}.` } : draft;
}
