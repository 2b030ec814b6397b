import { reasonOf } from '../../platform/errors.ts';
import { HttpError } from '../../platform/http-client.ts';

/** One line of the doctor's report. `warn` works but falls short; `off` is optional and not configured. */
export type Result =
  | { status: 'ok' | 'off'; name: string; detail: string }
  | { status: 'warn' | 'fail'; name: string; detail: string; fix: string };

export const ok = (name: string, detail: string): Result => ({ status: 'ok', name, detail });
export const off = (name: string, detail: string): Result => ({ status: 'off', name, detail });
export const warn = (name: string, detail: string, fix: string): Result => ({
  status: 'warn',
  name,
  detail,
  fix,
});
export const fail = (name: string, detail: string, fix: string): Result => ({
  status: 'fail',
  name,
  detail,
  fix,
});

/** Runs one check, so that whatever it throws becomes its own failure and ends no other. */
export async function attempt(
  name: string,
  fix: string | ((error: unknown) => string),
  check: () => Result | Result[] | Promise<Result | Result[]>,
): Promise<Result[]> {
  try {
    return [await check()].flat();
  } catch (error) {
    return [fail(name, reasonOf(error), typeof fix === 'string' ? fix : fix(error))];
  }
}

export const together = async (checks: Promise<Result[]>[]): Promise<Result[]> =>
  (await Promise.all(checks)).flat();

/** How to mend a failed request, given the settings that hold the service's address and its credential. */
export const fixForService = (address: string, credential: string) => (error: unknown) => {
  const status = error instanceof HttpError ? error.status : 0;
  if (status === 401 || status === 403) return `check ${credential}`;
  if (status >= 500) return 'the service is failing: look at its log, then try again';
  if (/certificate/i.test(reasonOf(error))) {
    return `check ${address}; to trust a private authority, export NODE_EXTRA_CA_CERTS with the path of its PEM file`;
  }
  return status > 0
    ? `check ${address}: it must be the base URL, with any path prefix and no redirect`
    : `check ${address}, and that the service can be reached from here`;
};
