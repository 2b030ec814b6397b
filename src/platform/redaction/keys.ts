const BEGIN = /-----BEGIN [A-Z0-9 ]{0,20}PRIVATE KEY[A-Z ]{0,6}-----\W*$/;
const END = /-----END [A-Z0-9 ]{0,20}PRIVATE KEY/;
const BODY = /[A-Za-z0-9+/]{40}/;

/**
 * Leaves out the lines of each private key in a log. Call it before lines are filtered or grouped:
 * parted from its header and footer, a key's line may look like any other.
 */
export function withoutKeys<Line extends { text: string }>(lines: readonly Line[]): Line[] {
  let isInside = false;
  return lines.filter(({ text }, at) => {
    const next = lines[at + 1]?.text ?? '';
    // The last line is short, and a log's tail may begin after the header.
    const isLast = END.test(next) && !next.includes('-----BEGIN ');
    const isKey = isLast || (isInside && BODY.test(text));
    isInside = isKey || BEGIN.test(text);
    return !isKey;
  });
}
