/**
 * How much a name says about its value. A `password` may be any word or number, a `credential` is never
 * a small number or a version, and a `possible` one is a secret only if it looks random.
 */
export type Secrecy = 'password' | 'credential' | 'possible';

/** Part of every name that has a secrecy. */
export const NAME_HINT = /pass|pwd|_pw|secret|token|key|auth|cred|cookie|sig|sess|salt/i;

const KEY_USES =
  'api|access|secret|private|signing|encryption|license|licence|master|account|shared|client|app|application|auth|session|hmac|jwt|ssh|subscription|integration';
const PASSWORD = /(?:password|passwd|passphrase|passcode|requirepass|masterauth|pwd|_pw)\d*(?:_|$)/;
const CREDENTIAL = new RegExp(
  `(?:secret|token|credentials?|authorization|cookie|signature|sessionid|sessid|_pass|_creds|basic_auth|key_base|key_data|(?:${KEY_USES})_?keys?)(?:_?(?:\\d+|value|b64|base64))?$`,
);
const POSSIBLE = /secret|token|credential|api_?key|_(?:auth|sig|salt|session)$/;

/** Names that say where a secret is, or how it is handled. */
const DESCRIBES =
  /_(?:names?|files?|path|dir|refs?|namespace|arn|url|uri|endpoint|host|addr|address|port|type|mode|method|policy|provider|enabled|required|length|ttl|timeout|expiry|expiration|count|version|header|env|stdin|encoder|encryption|authentication|uid|id)$/;
const NAMES_SOMETHING =
  /_(?:existing|pull|tls|ca|cert|external|sealed)_(?:\w+_)?secrets?$|_(?:proxy|fastcgi|grpc|uwsgi)_pass$|_(?:public|partition|sort|cache|primary|foreign|topology|label|routing|group|hash|idempotency)_key$/;

const HARMLESS =
  /^(?:|true|false|yes|no|on|off|null|nil|none|undefined|\*+|\[\]|\{\}|\[redacted\]|<[a-z -]{1,20}>|\((?:empty|not set)\))$/i;
const REFERENCE = /^(?:\$[A-Z_]+|\$\{[\w.]+\}|\$\(\w+\)|\{\{ ?[\w.$]+ ?\}\})$/;
const FILE =
  /^(?:file:\/{0,2})?(?:\.\.?|~|\/(?:etc|var|run|mnt|opt|home|root|tmp|usr|srv|app|data|vault|secrets?|config|certs?))(?:\/[\w./-]*)?$|^\/[\w./-]+\.(?:json|pem|key|txt|ya?ml)$/;
const NUMBER_OR_VERSION = /^(?:\d{1,5}(?:ms|[smhd])?|v?\d+(?:\.\d+){1,3})$/;
const SECRET_OBJECT = /^[a-z-]+\/[a-z-]+$|^[a-z-]+-(?:creds|credentials|tls|cert|auth|config)$/;

export function secrecyOf(name: string): Secrecy | undefined {
  if (!NAME_HINT.test(name)) return undefined;
  const words = `_${name.slice(-80).replace(/(?<=[a-z\d])(?=[A-Z])|[^A-Za-z\d]+/g, '_')}`.toLowerCase();
  if (/_(?:secret|session)_id$/.test(words)) return 'possible';
  if (DESCRIBES.test(words) || NAMES_SOMETHING.test(words)) return undefined;
  if (PASSWORD.test(words)) return 'password';
  if (CREDENTIAL.test(words) || name.endsWith('_KEY')) return 'credential';
  return POSSIBLE.test(words) ? 'possible' : undefined;
}

/** Whether `value` starts like something generated, rather than like words, a host or a number. */
export function looksRandom(value: string): boolean {
  const [start = ''] = /^[\w+/=%-]*/.exec(value.slice(0, 64)) ?? [];
  const isWords = /^[a-z]+(?:[-_/][a-z\d]{1,10})+$/.test(start) || FILE.test(start);
  return start.length >= 12 && !isWords && /\d[a-z]|[a-z]\d|[A-Z]{2}[a-z].*[A-Z]{2}/.test(start);
}

/** Whether `value` must be hidden, given its name. Switches, references and file names need not. */
export function isSecret(name: string, value: string, secrecy = secrecyOf(name)): boolean {
  if (secrecy === undefined) return false;
  if (secrecy === 'possible') return looksRandom(value);
  if (value.length > 256) return true;
  if (HARMLESS.test(value) || REFERENCE.test(value) || FILE.test(value)) return false;
  if (secrecy === 'password') return true;
  return !NUMBER_OR_VERSION.test(value) && !(/^[Ss]ecret$/.test(name) && SECRET_OBJECT.test(value));
}
