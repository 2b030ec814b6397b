import { maskAssignments } from './redaction/assignments.ts';
import { isSecret, NAME_HINT } from './redaction/names.ts';
import { MASK, maskShapes, SHAPE_HINT } from './redaction/shapes.ts';

const JSON_TOKEN = /("[^"\\]*(?:\\.[^"\\]*)*")(\s*:)?|-?\d[\d.eE+-]*/g;
const MAX_JSON_NESTING = 4;
const MAX_PASSES = 4;
/** The name of a Secret, as kube-state-metrics and cert-manager put it in the label `secret`. */
const WORDS = /^[a-z][a-z\d]{0,14}(?:[-.][a-z\d]{1,15})+$|^[a-z]{1,12}$/;

/** Longest first, so that a secret which contains another is masked whole. */
let known: string[] = [];

/** Masks this exact value from now on, wherever it appears: for Greenlight's own credentials. */
export function registerSecret(value: string): void {
  if (value.length < 8 || MASK.includes(value)) return;
  const spellings = [value, JSON.stringify(value).slice(1, -1), encodeURIComponent(value)];
  known = [...new Set([...known, ...spellings])].sort((a, b) => b.length - a.length);
}

function isJson(text: string): boolean {
  if (!/^\s*(?:\{\s*"|\[\s*["{])/.test(text)) return false;
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

/** Rewrites one string or number at a time, so the document stays valid and is otherwise untouched. */
function maskJson(json: string, nesting: number): string {
  let key = '';
  let previous = '';
  return json.replace(JSON_TOKEN, (token, literal: string | undefined, colon: string | undefined) => {
    const text = literal === undefined ? token : String(JSON.parse(literal));
    // A value is named by its key, by the `name` before it, or by the flag before it in a list.
    const isFlagged = previous.startsWith('-') && !previous.includes('=') && !text.startsWith('-');
    const hidden = colon === undefined && isSecret(isFlagged ? previous : key, text);
    if (colon !== undefined) key = /^value$/i.test(text) && /^name$/i.test(key) ? previous : text;
    previous = colon === undefined ? text : '';
    const masked = hidden ? MASK : mask(text, nesting + 1);
    return masked === text ? token : JSON.stringify(masked) + (colon ?? '');
  });
}

function mask(text: string, nesting: number): string {
  const hasName = NAME_HINT.test(text);
  if (!hasName && !SHAPE_HINT.test(text) && !known.some((secret) => text.includes(secret))) return text;
  if (nesting < MAX_JSON_NESTING && isJson(text)) return maskJson(text, nesting);
  const shaped = maskShapes(known.reduce((result, secret) => result.replaceAll(secret, MASK), text));
  return hasName ? maskAssignments(shaped) : shaped;
}

/** Replaces credentials in free text. Idempotent, linear in the length of the text, and JSON stays JSON. */
export function redact(text: string): string {
  let result = text;
  // A mask can change how the text beside it reads, so go on until nothing changes.
  for (let pass = 0; pass < MAX_PASSES; pass++) {
    const masked = mask(result, 0);
    if (masked === result) break;
    result = masked;
  }
  return result;
}

/** Redacts a named value, such as a label or an environment variable; a secret's name masks all of it. */
export function redactValue(name: string, value: string): string {
  const namesSecret = name === 'secret' && WORDS.test(value);
  return !namesSecret && isSecret(name, value) ? MASK : redact(value);
}
