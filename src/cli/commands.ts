import type { Command } from 'commander';

/** Each registers one command, and imports what is slow to load only when it runs. */
export const commands: ((program: Command) => void)[] = [];
