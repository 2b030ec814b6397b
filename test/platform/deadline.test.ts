import { expect, test } from 'vitest';
import { withDeadline } from '../../src/platform/deadline.ts';

test('work that ignores its signal is left behind, and the signal is aborted', async () => {
  let given;
  const never = (signal) => new Promise(() => (given = signal));
  await expect(withDeadline(5, never)).rejects.toThrow('timed out after 5 ms');
  expect(given.aborted).toBe(true);
});

test("a parent's abort ends the wait with its reason", async () => {
  const parent = new AbortController();
  const waiting = withDeadline(3_600_000, () => new Promise(() => {}), parent.signal);
  parent.abort(new Error('shutting down'));
  await expect(waiting).rejects.toThrow('shutting down');
});
