import type { WebClient } from '@slack/web-api';
import type { Pipeline } from '../pipeline/parts.ts';
import type { Identity } from './client.ts';
import type { Records } from './delivery/records.ts';

/** What listeners, commands and delivery work with. `app.ts` builds it. */
export interface Services extends Pipeline {
  client: WebClient;
  identity: Identity;
  records: Records;
}
