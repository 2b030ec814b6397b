import { unescape } from 'node:querystring';
import { registerSecret } from '../platform/redact.ts';
import type { Environment } from './environment.ts';
import { splitSecrets } from './values.ts';
import { namedVariables, settingsIn } from './walk.ts';

const CREDENTIAL = /_(TOKEN|SECRET|PASSWORD|KEY)$/;
const URL_PASSWORD = /^[\w+]+:\/\/[^:/@]*:([^/]+)@/;

/** Has every credential of Greenlight's own masked wherever it may turn up. */
export function registerCredentials(
  env: Environment,
  settings: unknown,
  secret: (variable: string) => string | undefined,
): void {
  const named = namedVariables(settings).map(({ name }) => name);
  const values = [...Object.keys(env).filter((name) => CREDENTIAL.test(name)), ...named].map(secret);
  for (const value of values) for (const part of [value ?? '', ...splitSecrets(value)]) registerSecret(part);

  for (const { value } of settingsIn([env, settings])) {
    const password = typeof value === 'string' ? URL_PASSWORD.exec(value)?.[1] : undefined;
    if (password !== undefined) for (const form of [password, unescape(password)]) registerSecret(form);
  }
}
