import { bytesOf, linesOf, type Prompt } from './model/prompt.ts';
import type { Reply } from './model/reply.ts';

/** For role markers, and the preamble that a server adds for tools or a schema. */
const FRAMING = 500;

export type Meter = ReturnType<typeof createMeter>;

/**
 * Keeps one investigation under `cap` tokens, whatever tokenizer the model has. Lines that the server has
 * counted in the last prompt cost no more than that count, and no token is shorter than a byte.
 */
export function createMeter(cap: number) {
  let spent = 0;
  let counted = { lines: new Array<string>(), tokens: 0 };

  function newBytes(lines: string[]): number {
    const unmatched = [...counted.lines];
    const fresh = [];
    for (const line of lines) {
      if (unmatched.includes(line)) unmatched.splice(unmatched.indexOf(line), 1);
      else fresh.push(line);
    }
    return bytesOf(fresh);
  }

  /** The most tokens that the prompt can take. */
  function atMost(prompt: Prompt): number {
    const lines = linesOf(prompt);
    return FRAMING + Math.min(bytesOf(lines), counted.tokens + newBytes(lines));
  }

  return {
    spent: () => spent,
    /** The tokens that are sure to be left for a reply to this prompt. */
    leftAfter: (prompt: Prompt) => cap - spent - atMost(prompt),
    /** The tokens that would likely be left if this prompt were sent twice. */
    leftAfterTwo: (prompt: Prompt) => cap - spent - 2 * (counted.tokens + newBytes(linesOf(prompt)) / 3),

    /** Charges the worst case, until the returned function is told of the reply, or that there was none. */
    charge(prompt: Prompt) {
      const worst = atMost(prompt) + prompt.output;
      spent += worst;
      return (reply?: Reply) => {
        if (reply && !reply.tokens) return;
        spent += (reply?.tokens?.total ?? 0) - worst;
        if (reply?.tokens) counted = { lines: linesOf(prompt), tokens: reply.tokens.prompt };
      };
    },
  };
}
