export interface Fault {
  /** `ratelimited` (429), `http_500`, `hang`, or any error code of Slack's, such as `internal_error`. */
  error: string;
  /** The call takes effect first, and only its answer fails. */
  afterEffect?: boolean;
  /** How many calls fail. The default is one. */
  times?: number;
  retryAfter?: number;
  when?: (args: Record<string, unknown>) => boolean;
}

export function createFaults() {
  const pending = new Set<{ method: string; fault: Fault; left: number }>();
  return {
    /** Makes calls to a method (`*` for any) fail. The returned function lifts the fault. */
    add: (method: string, fault: Fault) => {
      const entry = { method, fault, left: fault.times ?? 1 };
      pending.add(entry);
      return () => void pending.delete(entry);
    },

    take(method: string, args: Record<string, unknown>): Fault | undefined {
      const entry = [...pending].find(
        (one) => [method, '*'].includes(one.method) && (one.fault.when?.(args) ?? true),
      );
      if (entry && --entry.left <= 0) pending.delete(entry);
      return entry?.fault;
    },
  };
}

export type Faults = ReturnType<typeof createFaults>;
