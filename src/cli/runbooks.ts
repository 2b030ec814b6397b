import type { Command } from 'commander';
import type { Config } from '../config/config.ts';
import { reasonOf, UserError } from '../platform/errors.ts';
import { readTextFile } from '../platform/text-file.ts';
import { count } from '../platform/text.ts';
import { checkRunbook, type Vocabulary } from '../runbooks/check.ts';
import { findRunbooks, ownPaths, SHIPPED_FOLDER } from '../runbooks/files.ts';
import { contextOf } from './context.ts';

/** The causes, tools and actions that a runbook may name under this config. */
export async function vocabularyOf(config: Config): Promise<Vocabulary> {
  const [{ CODES }, { catalogueOf }] = await Promise.all([
    import('../diagnosis/finding.ts'),
    import('../remediation/actions/catalogue.ts'),
  ]);
  const servers = config.mcp.flatMap(({ name, role }) => [name, role]);
  return {
    causes: CODES,
    tools: ['kubectl', 'kubernetes', 'prometheus', 'loki', 'runbooks', ...servers],
    actions: catalogueOf(config).map(({ name }) => name),
  };
}

function problemsIn(file: string, known: Vocabulary): { isError: boolean; text: string }[] {
  try {
    return checkRunbook(readTextFile(file), known).map(({ line, level, message }) => ({
      isError: level === 'error',
      text: `${file}:${line}: ${level}: ${message}`,
    }));
  } catch (error) {
    return [{ isError: true, text: reasonOf(error) }];
  }
}

async function check(paths: string[], _options: unknown, command: Command): Promise<void> {
  const { config } = contextOf(command);
  const wanted = paths.length > 0 ? paths : ownPaths(config);
  const files = findRunbooks(wanted.length > 0 ? wanted : [SHIPPED_FOLDER]);
  if (files.length === 0)
    throw new UserError('runbooks-missing', `there is no Markdown file in ${wanted.join(', ')}`);
  const known = await vocabularyOf(config);
  const problems = files.flatMap((file) => problemsIn(file, known));
  for (const { text } of problems) console.log(text);

  const errors = problems.filter(({ isError }) => isError).length;
  const checked = count(files.length, wanted.length > 0 ? 'runbook' : 'shipped runbook');
  if (errors > 0) throw new UserError('runbook-invalid', `${count(errors, 'mistake')} in ${checked}`);
  console.log(`No mistakes in ${checked}.`);
}

/** `greenlight runbooks`, to which other files add subcommands. */
export function runbooksCommand(program: Command): Command {
  const existing = program.commands.find((command) => command.name() === 'runbooks');
  return existing ?? program.command('runbooks').description('Work with runbooks.');
}

export function registerRunbooks(program: Command): void {
  runbooksCommand(program)
    .command('check')
    .description('Report mistakes in runbooks, by file and line.')
    .argument('[paths...]', "files or folders (default: the config's)")
    .action(check);
}
