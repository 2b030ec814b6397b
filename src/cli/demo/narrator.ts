import { setTimeout as sleep } from 'node:timers/promises';
import { UserError } from '../../platform/errors.ts';
import { formatDuration } from '../../platform/text.ts';
import { type Message, readable, type SandboxSlack } from '../../sandbox/slack/index.ts';

const PATIENCE_MS = 120_000;

const forTerminal = (message: Message) =>
  readable(message)
    .replace(/\n?```\n?/g, '\n')
    .replace(/(?<!\w)\*(\S[^*\n]*)\*/g, '$1')
    .replace(/[^\P{Cc}\n\t]/gu, '')
    .trim()
    .replace(/^/gm, '  │ ');

export interface NarratorOptions {
  signal: AbortSignal;
  print: (text: string) => void;
  /** How long one step may take. */
  patienceMs?: number;
}

/** Tells what happens in the sandbox's Slack, and gives up on what does not. */
export function createNarrator(
  slack: SandboxSlack,
  { signal, print, patienceMs = PATIENCE_MS }: NarratorOptions,
) {
  const began = Date.now();

  function tell(line: string, message?: Message): void {
    const seconds = ((Date.now() - began) / 1000).toFixed(1);
    print(`\n[${seconds} s] ${line}${message ? `\n${forTerminal(message)}` : ''}`);
  }

  async function until<T>(what: string, find: () => T | undefined | false): Promise<T> {
    const end = Date.now() + patienceMs;
    while (Date.now() < end) {
      signal.throwIfAborted();
      const found = find();
      if (found) return found;
      await sleep(25);
    }
    const last = [...slack.messages(), ...slack.ephemerals()].sort((a, b) => a.ts.localeCompare(b.ts)).at(-1);
    if (last) tell('The last message in Slack:', last);
    throw new UserError('demo-stalled', `waited ${formatDuration(patienceMs)} in vain for ${what}`);
  }

  return { tell, until };
}
