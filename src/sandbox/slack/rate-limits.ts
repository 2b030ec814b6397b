export interface Limit {
  key: string;
  burst: number;
  perSecond: number;
}

/** Returns a function that admits a call with 0, or refuses it with the seconds to wait. */
export function createRateLimits(scale: number) {
  const buckets = new Map<string, { tokens: number; at: number }>();

  return (limits: Limit[], now = Date.now()): number => {
    if (scale === Infinity) return 0;
    const levels = limits.map(({ key, burst, perSecond }) => {
      const last = buckets.get(key) ?? { tokens: Infinity, at: now };
      const tokens = Math.min(burst * scale, last.tokens + ((now - last.at) / 1000) * perSecond * scale);
      return { key, tokens, wait: Math.ceil((1 - tokens) / (perSecond * scale)) };
    });
    const wait = Math.max(0, ...levels.map((level) => level.wait));
    if (wait === 0) for (const { key, tokens } of levels) buckets.set(key, { tokens: tokens - 1, at: now });
    return wait;
  };
}
