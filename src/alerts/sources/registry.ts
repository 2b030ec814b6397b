import { alertmanager } from './alertmanager.ts';
import { datadog } from './datadog.ts';
import { grafana } from './grafana.ts';
import { pagerduty } from './pagerduty.ts';
import type { Source } from './source.ts';

/** A file belongs to the first source that recognises it. */
export const sources: Source[] = [grafana, alertmanager, pagerduty, datadog];
