import type { Config } from '../../config/config.ts';
import type { Destination } from './destination.ts';
import { email } from './email.ts';
import { grafana } from './grafana.ts';
import { pagerduty } from './pagerduty.ts';

const FACTORIES = [email, pagerduty, grafana];

export function destinationsOf(config: Config): Destination[] {
  return FACTORIES.flatMap((create) => create(config) ?? []);
}
