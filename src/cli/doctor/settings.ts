import { statSync } from 'node:fs';
import { hasWebhookCredentials } from '../../alerts/credentials.ts';
import type { Config } from '../../config/config.ts';
import { readDotenv } from '../../config/dotenv.ts';
import { environmentSchema } from '../../config/environment.ts';
import { findDotenv } from '../../config/load.ts';
import { splitSecrets } from '../../config/values.ts';
import { namedVariables } from '../../config/walk.ts';
import { count, nearest } from '../../platform/text.ts';
import { catalogueOf } from '../../remediation/actions/catalogue.ts';
import { checkProgram } from '../../remediation/actions/command-process.ts';
import { loadRunbooks } from '../../runbooks/library.ts';
import { attempt, fail, off, ok, type Result, together, warn } from './result.ts';

const MIN_TOKEN_LENGTH = 16;

function checkDotenv(config: Config, folder: string): Result[] {
  const path = findDotenv(folder);
  if (path === undefined) return [];
  const known = [...Object.keys(environmentSchema.shape), ...namedVariables(config).map(({ name }) => name)];
  // Other programs share the file, so a name is suspect only when it is close to one that is unset.
  const unset = known.filter((name) => config.secret(name) === undefined);
  const typos = Object.keys(readDotenv(path)).flatMap((name) => {
    const base = name.replace(/_FILE$/, '');
    const meant = known.includes(base) ? undefined : nearest(base, unset);
    return meant ? [warn('.env', `Greenlight does not read ${name}`, `did you mean ${meant}?`)] : [];
  });
  const isShared = process.platform !== 'win32' && (statSync(path).mode & 0o004) !== 0;
  return [
    ...typos,
    ...(isShared ? [warn('.env', 'every user of this machine can read it', 'run `chmod 600 .env`')] : []),
  ];
}

function checkWebhooks(config: Config): Result {
  const fix = 'set WEBHOOK_TOKEN to what `openssl rand -hex 32` prints';
  if (!hasWebhookCredentials(config)) return fail('Webhooks', 'no sender could authenticate', fix);
  const variables = [
    'WEBHOOK_TOKEN',
    ...config.clusters.flatMap(({ webhookTokenEnv }) => webhookTokenEnv ?? []),
  ];
  const weak = variables.find((name) =>
    splitSecrets(config.secret(name)).some(({ length }) => length < MIN_TOKEN_LENGTH),
  );
  return weak
    ? warn('Webhooks', `${weak} is short enough to guess`, fix.replace('WEBHOOK_TOKEN', weak))
    : ok('Webhooks', `a credential is set; the port is ${config.env.PORT}`);
}

function checkRules(config: Config): Result {
  catalogueOf(config);
  const { allow, access } = config;
  if (allow.length === 0) return off('Rules', 'no `allow` rule, so nothing can be changed');
  return access.some(({ role }) => role !== 'responder')
    ? ok('Rules', `${count(allow.length, 'allow rule')} and ${count(access.length, 'access rule')}`)
    : fail(
        'Rules',
        'changes are allowed, but nobody may approve them',
        'add an `access` rule with `role: approver`',
      );
}

/** What can be told without asking any service. */
export function checkSettings(config: Config, folder: string): Promise<Result[]> {
  const programs = config.commands.filter(({ job }) => !job);
  return together([
    attempt('.env', 'mend that line', () => checkDotenv(config, folder)),
    Promise.resolve([checkWebhooks(config)]),
    attempt('Rules', 'mend that rule in the config', () => checkRules(config)),
    ...programs.map(({ name, path }) =>
      attempt(`Command ${name}`, 'install the program, or correct its `path`', async () => {
        await checkProgram(path);
        return ok(`Command ${name}`, `${path} is executable`);
      }),
    ),
    attempt('Runbooks', '`greenlight runbooks check` lists every mistake', () => {
      const { all } = loadRunbooks(config);
      const own = all.filter(({ shipped }) => !shipped).length;
      return ok('Runbooks', `${own} of your own and ${all.length - own} shipped`);
    }),
  ]);
}
