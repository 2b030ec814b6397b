import { type Command, Option } from 'commander';
import type { Role } from '../app.ts';
import { contextOf } from './context.ts';

export function registerServe(program: Command): void {
  program
    .command('serve')
    .description('Run the bot.')
    .addOption(
      new Option('--role <role>', 'intake takes webhooks; worker does everything else')
        .choices(['intake', 'worker', 'all'])
        .default('all'),
    )
    .action(async ({ role }: { role: Role }, command: Command) => {
      const { config } = contextOf(command);
      const [{ startApp }, { startLogging }] = await Promise.all([
        import('../app.ts'),
        import('../notify/log-push.ts'),
      ]);
      const { log, stop: flushLogs } = await startLogging(config);
      const app = await startApp(config, { log, role });
      const signal = await new Promise((resolve) => process.once('SIGTERM', resolve).once('SIGINT', resolve));
      log.info({ component: 'app', signal }, 'draining');
      await app.stop();
      await flushLogs();
      // A job that outran the drain, or a socket to a service that is down, must not keep the process.
      process.exit(0);
    });
}
