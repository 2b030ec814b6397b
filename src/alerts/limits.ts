import { UserError } from '../platform/errors.ts';

/** Each is well above what real senders produce. */
export const LIMITS = {
  bodyBytes: 10 * 1024 * 1024,
  alerts: 10_000,
  nesting: 32,
  /** Objects and arrays in one body. A Grafana alert has four. */
  containers: 100_000,
  /** Labels of one alert, and apart from those its annotations. */
  labels: 256,
  labelName: 512,
  labelValue: 16_384,
  /** A longer annotation is cut rather than refused, because rules paste whole log lines into them. */
  annotation: 8000,
};

function endOfString(json: string, start: number): number {
  for (let end = json.indexOf('"', start + 1); end !== -1; end = json.indexOf('"', end + 1)) {
    let before = end - 1;
    while (json[before] === '\\') before--;
    if ((end - before) % 2 === 1) return end;
  }
  return json.length;
}

/** Runs before parsing: megabytes of brackets would hold up every other request for a second. */
export function checkStructure(json: string): void {
  let depth = 0;
  let containers = 0;
  for (let at = 0; at < json.length; at++) {
    const char = json[at];
    if (char === '"') at = endOfString(json, at);
    else if (char === '}' || char === ']') depth--;
    else if (char === '{' || char === '[') {
      if (++depth > LIMITS.nesting) {
        throw new UserError('bad-payload', `the JSON is nested more than ${LIMITS.nesting} levels deep`);
      }
      if (++containers > LIMITS.containers) {
        throw new UserError('too-large', `the JSON has more than ${LIMITS.containers} objects and arrays`);
      }
    }
  }
}
