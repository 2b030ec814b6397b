/** A failure that the person running Greenlight can fix. Its message is one line that names the cause. */
export class UserError extends Error {
  readonly code: string;

  constructor(code: string, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}

/** One line that says why something failed, including the deepest cause, which `fetch` hides. */
export function reasonOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  const own = error instanceof AggregateError && !error.message ? reasonOf(error.errors[0]) : error.message;
  const line = own.split('\n', 1)[0] ?? '';
  const cause = error.cause === undefined || error instanceof UserError ? '' : reasonOf(error.cause);
  return line.includes(cause) ? line : `${line}: ${cause}`;
}
