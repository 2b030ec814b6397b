import { formatDuration } from './text.ts';

export class DeadlineError extends Error {}

/**
 * Runs `work` with a signal that aborts after `ms`, or when `parent` does.
 * The caller gets control back on time even if the work ignores the signal.
 */
export async function withDeadline<T>(
  ms: number,
  work: (signal: AbortSignal) => Promise<T>,
  parent?: AbortSignal,
): Promise<T> {
  parent?.throwIfAborted();
  const controller = new AbortController();
  let abort: (reason: unknown) => void = () => undefined;
  const aborted = new Promise<never>((_, reject) => {
    abort = (reason) => {
      reject(reason instanceof Error ? reason : new Error(String(reason)));
      controller.abort(reason);
    };
  });
  const timer = setTimeout(() => abort(new DeadlineError(`timed out after ${formatDuration(ms)}`)), ms);
  const follow = () => abort(parent?.reason);
  parent?.addEventListener('abort', follow);
  try {
    return await Promise.race([work(controller.signal), aborted]);
  } finally {
    clearTimeout(timer);
    parent?.removeEventListener('abort', follow);
  }
}
