import type { Config } from '../../config/config.ts';
import { destinationsOf } from '../../notify/destinations/registry.ts';
import { checkLogPush } from '../../notify/log-push.ts';
import { attempt, fixForService, ok, type Result, together } from './result.ts';

const EMAIL_FIX = 'check host, port, security, username and passwordEnv under `notify.email`';

/** Tries each address and credential, and sends nothing. */
export function checkDestinations(config: Config): Promise<Result[]> {
  const { loki } = config.logs;
  const checks = destinationsOf(config).map(({ name, check }) => {
    const key = `notify.${name}`;
    const fix =
      name === 'email' ? EMAIL_FIX : fixForService(`${key}.url`, `the token that ${key}.tokenEnv names`);
    return { key, fix, check };
  });
  if (loki) {
    const fix = fixForService(
      'logs.loki.url',
      'tokenEnv, username, passwordEnv and tenant under `logs.loki`',
    );
    checks.push({ key: 'logs.loki', fix, check: () => checkLogPush(loki, config) });
  }
  return together(
    checks.map(({ key, fix, check }) =>
      attempt(key, fix, () => check().then(() => ok(key, 'lets Greenlight in'))),
    ),
  );
}
