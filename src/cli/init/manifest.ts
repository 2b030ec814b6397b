import { readFileSync } from 'node:fs';
import { z } from 'zod';
import { jsonOf } from '../../platform/json.ts';

const manifestSchema = z.looseObject({
  oauth_config: z.looseObject({ scopes: z.looseObject({ bot: z.array(z.string()) }) }),
});

const readManifest = () =>
  jsonOf(manifestSchema).parse(readFileSync(new URL('../../../manifest.json', import.meta.url), 'utf8'));

/** The scopes that the Slack app asks for. */
export const botScopes = (): string[] => readManifest().oauth_config.scopes.bot;

/** Opens Slack's page for a new app, with the manifest filled in. */
export function createAppLink(): string {
  const query = new URLSearchParams({ new_app: '1', manifest_json: JSON.stringify(readManifest()) });
  return `https://api.slack.com/apps?${query.toString().replaceAll('+', '%20')}`;
}
