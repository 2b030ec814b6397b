/** One line of a log, with its time in milliseconds since the epoch where that is known. */
export interface LogLine {
  at?: number;
  text: string;
}

/** Splits a pod's log, as read with `timestamps=true`. */
export function splitLog(log: string): LogLine[] {
  return log
    .split(/\r?\n/)
    .filter(Boolean)
    .map((line) => {
      const stamp = /^\d{4}-\d\d-\d\dT[\d:.]+(?:Z|[+-]\d\d:\d\d) ?/.exec(line)?.[0];
      return stamp ? { at: Date.parse(stamp.trimEnd()), text: line.slice(stamp.length) } : { text: line };
    });
}
