import { type Command, InvalidArgumentError, Option } from 'commander';
import type { DemoOptions } from './demo/start.ts';

function parsePort(value: string): number {
  if (/^\d+$/.test(value) && Number(value) <= 65_535) return Number(value);
  throw new InvalidArgumentError('Expected a port from 0 to 65535.');
}

export function registerDemo(program: Command): void {
  program
    .command('demo')
    .description('run the bot against a local Slack and a sandbox cluster')
    .option('--headless', 'play the story in the terminal, then exit')
    .option('--story <name>', 'the story to begin with; `list` names them, `none` breaks nothing')
    .option('--port <port>', "the page's port (default: 3030, or any if that is taken)", parsePort)
    .addOption(new Option('--live', 'use your own cluster and config').conflicts(['headless', 'story']))
    .action(async (_options, command: Command) => {
      const { runDemo } = await import('./demo/run.ts');
      await runDemo(command.optsWithGlobals<DemoOptions>());
    });
}
