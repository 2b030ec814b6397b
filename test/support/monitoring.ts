import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { parse } from 'yaml';

const pathOf = (name) => fileURLToPath(new URL(`../../deploy/monitoring/${name}`, import.meta.url));

export const RULE_FILE = pathOf('alerts.yaml');
export const rules = parse(readFileSync(RULE_FILE, 'utf8')).groups.flatMap((group) => group.rules);

/** The dashboard's queries, as Grafana would send them. */
export const panelQueries = JSON.parse(readFileSync(pathOf('dashboard.json'), 'utf8'))
  .panels.flatMap(({ targets }) => targets)
  .map(({ expr }) => expr.replaceAll('$__rate_interval', '1m'));
