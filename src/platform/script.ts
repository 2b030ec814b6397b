import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import type { Redis } from 'ioredis';
import type { z } from 'zod';

/** Reads a Lua file, replacing each `--@include path` line with that file, once. */
function readLua(file: URL, included = new Set<string>()): string {
  if (included.has(file.href)) return '';
  included.add(file.href);
  return readFileSync(file, 'utf8').replace(/^--@include (\S+)/gm, (_, path: string) =>
    readLua(new URL(path, file), included),
  );
}

/** An atomic change, written in Lua. `result` validates what it returns. */
export function defineScript<S extends z.ZodType>(file: URL, result: S) {
  const source = readLua(file);
  const sha = createHash('sha1').update(source).digest('hex');
  return async (redis: Redis, keys: string[], args: (string | number | Buffer)[]): Promise<z.output<S>> => {
    const values = [...keys, ...args];
    const reply = await redis.call('evalsha', [sha, keys.length, ...values]).catch((error: unknown) => {
      if (!(error instanceof Error && error.message.startsWith('NOSCRIPT'))) throw error;
      return redis.call('eval', [source, keys.length, ...values]);
    });
    return result.parse(reply);
  };
}
