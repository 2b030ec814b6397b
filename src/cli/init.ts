import { randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { dirname, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Command } from 'commander';
import { DEFAULT_FILE, findConfigFile } from '../config/load.ts';
import { reasonOf, UserError } from '../platform/errors.ts';
import { createAppLink } from './init/manifest.ts';
import { configTemplate, dotenvTemplate } from './init/templates.ts';

const SCHEMA = new URL('../../greenlight.schema.json', import.meta.url);

/** Whether it wrote the file. Anything that already has the name is left as it is, a dangling link too. */
function create(path: string, content: string, mode: number): boolean {
  try {
    writeFileSync(path, content, { flag: 'wx', mode });
    return true;
  } catch (error) {
    if (error instanceof Error && 'code' in error && error.code === 'EEXIST') return false;
    throw new UserError('file-unwritable', `cannot write ${path}: ${reasonOf(error)}`);
  }
}

/** Relative inside the same project, so that the line holds for everyone who shares the file. */
function schemaFrom(file: string): string {
  const path = relative(dirname(file), fileURLToPath(SCHEMA));
  return path.startsWith('..') ? SCHEMA.href : `./${path}`;
}

const nextSteps = () => `
1. Create the Slack app. This link fills in its manifest:

${createAppLink()}

2. In the app's settings, under Basic Information > App-Level Tokens, generate a token with the
   scope connections:write. Put it in .env as SLACK_APP_TOKEN.
3. Under Install App, install it to your workspace. Put the Bot User OAuth Token in .env as SLACK_BOT_TOKEN.
4. In the channel for alerts, type /invite @Greenlight. Put the channel's id in .env as SLACK_CHANNEL.
5. Run \`greenlight doctor\`, then \`greenlight serve\`.`;

function init(_options: unknown, command: Command): void {
  // A new greenlight.yaml would hide a greenlight.yml.
  const file = command.optsWithGlobals<{ config?: string }>().config ?? findConfigFile() ?? DEFAULT_FILE;
  const isNewConfig = create(file, configTemplate(schemaFrom(file)), 0o644);
  console.log(isNewConfig ? `Wrote ${file}.` : `Left ${file} as it is.`);
  console.log(
    create('.env', dotenvTemplate(randomBytes(32).toString('hex')), 0o600)
      ? 'Wrote .env, with a new WEBHOOK_TOKEN. Only you can read it; keep it out of version control.'
      : 'Left .env as it is. If it has no WEBHOOK_TOKEN, `openssl rand -hex 32` makes one.',
  );
  console.log(nextSteps());
}

export function registerInit(program: Command): void {
  program
    .command('init')
    .description('Write a commented config and .env, and print the link that creates the Slack app.')
    .action(init);
}
