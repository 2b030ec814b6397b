import type { Command } from 'commander';
import { loadConfig } from '../config/load.ts';
import { createLogger } from '../platform/log.ts';

/** The config that the command line selects, and a logger at its level. */
export function contextOf(command: Command) {
  const config = loadConfig(command.optsWithGlobals<{ config?: string }>().config);
  return { config, log: createLogger(config.env.LOG_LEVEL) };
}
