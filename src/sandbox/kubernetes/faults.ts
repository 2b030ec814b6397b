import { setTimeout as sleep } from 'node:timers/promises';
import type { Attributes, ApiRequest } from './api/request.ts';
import { ApiError } from './errors.ts';

type Match = Partial<Attributes> | ((attributes: Attributes) => boolean);

/** A hook may hold the request up, throw an ApiError, or return 'drop' to cut the connection. */
type Hook = (request: ApiRequest) => unknown;

function matches(match: Match, attributes: Attributes): boolean {
  if (typeof match === 'function') return match(attributes);
  const actual = new Map(Object.entries(attributes));
  return Object.entries(match).every(([key, wanted]) => actual.get(key) === wanted);
}

/** Trouble that a test arranges for matching requests. Each control returns the function that ends it. */
export function createFaults() {
  const faults = new Set<{ stage: 'forbid' | 'before' | 'after'; match: Match; hook?: Hook }>();
  const add = (stage: 'forbid' | 'before' | 'after') => (match: Match, hook?: Hook) => {
    const fault = { stage, match, hook };
    faults.add(fault);
    return () => void faults.delete(fault);
  };
  const at = (stage: string, attributes: Attributes) =>
    [...faults].filter((fault) => fault.stage === stage && matches(fault.match, attributes));
  const before = add('before');

  return {
    forbids: (attributes: Attributes) => at('forbid', attributes).length > 0,
    /** Runs the hooks of a stage, and says whether one of them dropped the connection. */
    async drops(stage: 'before' | 'after', request: ApiRequest) {
      for (const { hook } of at(stage, request)) if ((await hook?.(request)) === 'drop') return true;
      return false;
    },
    controls: {
      before,
      /** Runs once the change is stored, and before it is answered. */
      after: add('after'),
      forbid: (match: Match) => add('forbid')(match),
      delay: (match: Match, ms: number) => before(match, () => sleep(ms, undefined, { ref: false })),
      hang: (match: Match) => before(match, () => new Promise(() => undefined)),
      fail: (match: Match, code = 500, message = 'etcdserver: request timed out') =>
        before(match, () => Promise.reject(new ApiError(code, message))),
    },
  };
}

export type Faults = ReturnType<typeof createFaults>;
