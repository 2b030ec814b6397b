export const MASK = '[redacted]';

/** Credentials that their issuers mark with a prefix. */
const ISSUED = [
  /eyJ[\w-]{8,}\.[\w-]{2,}(?:\.[\w-]*){1,3}/, // JSON Web Tokens
  /(?:AKIA|ASIA)[A-Z0-9]{16}\b/,
  /gh[pousr]_[A-Za-z0-9]{20,}|github_pat_\w{20,}|gl(?:pat|rt|dt)-[\w-]{16,}/,
  /xox[a-z]-[\w-]{10,}|xapp-\d-[\w-]{10,}/,
  /sk-(?:proj|ant|or|svcacct|admin)-[\w-]{16,}|sk-[A-Za-z0-9]{20,}/,
  /[sr]k_(?:live|test)_\w{10,}|whsec_[\w+/=]{16,}/,
  /AIza[\w-]{30,}|ya29\.[\w.-]{20,}|GOCSPX-[\w-]{20,}/,
  /SG\.[\w-]{16,}\.[\w-]{16,}|hv[sbr]\.[\w-]{20,}/,
  /(?:npm|hf|glsa|glc|dckr_pat|dop_v1|shpat)_(?=[a-z_]{0,40}[A-Z\d])[\w+/=-]{27,}|pypi-AgE[\w-]{20,}/,
  /AGE-SECRET-KEY-1[A-Z0-9]{20,}/,
  /LS0tLS1CRUdJTi[\w+/=]{20,}/, // A PEM file in base64, as kubeconfigs hold keys
]
  .map(({ source }) => source)
  .join('|');

/**
 * Credentials known by their form. What the first group matches is kept, and the rest is masked.
 * To stay linear, each pattern is bounded or cannot start again inside the text that it has just scanned.
 */
const SHAPES = [
  /()-----BEGIN [A-Z0-9 ]{0,20}PRIVATE KEY[A-Z ]{0,6}-----[^]*?(?:-----END [A-Z0-9 ]{1,40}-----|$)/g,
  // One line of a key, as a log that is read line by line gives it.
  /^([ \t]{0,40})(?=.{0,63}[G-Z])(?=.{0,63}[g-z])(?=.{0,63}\d)[A-Za-z0-9+/]{64}(?:[A-Za-z0-9+/]{6})?$/gm,
  // scheme://user:password@host, but neither host:port/path@x nor image:tag@digest.
  /(:\/\/[^\s:/"<>[]{0,128}:)(?!\d{1,5}[/?,])(?:(?!:\/\/)[^\s"])+?(?=@(?!sha\d{3}:|[^\s?@",]*@))/g,
  /(:\/\/)[\w%.~+=-]{20,}(?=@(?!sha\d{3}:))/g,
  // user:password@tcp(host) and user:password@host:port.
  /((?<![^\s="'(])(?!jdbc:)[\w.-]{1,64}:)(?!\/\/)[^\s"]{1,128}?(?=@(?:(?:tcp|unix)[46]?\(|(?!sha\d{3}:)[\w.-]{1,253}:\d{2,5}\b))/g,
  /(jdbc:oracle:\w{1,8}:\w{1,64}\/)[^\s@]{1,128}(?=@)/g,
  /(hooks\.slack\.com\/\w{1,16}\/|discord(?:app)?\.com\/api\/webhooks\/|\.office\.com\/webhookb2\/|api\.telegram\.org\/bot)[\w/@:-]{8,}/g,
  new RegExp(`((?<![\\w-])|(?<=\\\\[nt]|%3D|%20))(?:${ISSUED})`, 'g'),
  /(\b[Bb]earer )(?=[a-z_-]{0,40}[A-Z\d]|[a-z_-]{20})[\w.~+/=-]{8,}/g,
  /(\bBasic )(?=.[a-z]{0,20}[A-Z\d])[A-Za-z0-9+/]{8,}={0,2}(?![\w-])/g,
  /(\bcurl\b[^\n]{0,200}? (?:-u ?|--user[ =])["']?[^\s:]{1,64}:)[^\s"']+/g,
  /(\b(?:mysql|mariadb)\w{0,5} (?:[^\n]{0,200}? )?-p["']?)[^\s"']+/g,
  /(\b(?:redis-cli(?: [^\n]{0,200}?)? -a|(?:docker login|sshpass)(?: [^\n]{0,200}?)? -p) ["']?)[^\s"']+/g,
  /(\b(?:identified (?:with \w{1,40} )?by|password(?: is| was)?) \\?(?:'|"))(?![\s,:;)}\]])[^'"\\\n]{1,256}(?=\\?['"])/gi,
  /(\b(?:password(?: is| was)?|requirepass) )(?=[^\s"']{0,40}\d)(?=[^\s"']{0,40}[a-z])(?![([]|[\w.-]{1,40}=)[^\s"']{6,}/gi,
  /(\b(?:token|api key)(?: is| was)? ["']?)(?=[\w-]{0,40}\d)(?=[\w-]{0,40}[a-z0-9]{12})[\w.+/=-]{16,}/gi,
  /(<[\w:]{0,30}(?:password|secret|token|apikey)>)[^<]{1,4096}(?=<\/)/gi,
];

/** Matches all text that any shape does, and little else. */
export const SHAPE_HINT = new RegExp(
  `@|[Bb]earer |Basic |curl|mysql|mariadb|redis-cli|docker login|hooks|webhook|telegram|${[
    'eyJ|A[KS]IA|gh[pousr]_|github_pat|gl(?:pat|rt|dt|sa|c)[-_]|xox|xapp-|sk-|[sr]k_|whsec_|AIza|ya29|GOCSPX',
    'SG\\.|hv[sbr]\\.|npm_|hf_|dckr_|dop_v1|shpat_|pypi-|LS0t|IDENTIFIED|[Ii]dentified',
  ].join('|')}|^[ \\t]{0,40}[A-Za-z0-9+/]{64}`,
  'm',
);

export function maskShapes(text: string): string {
  return SHAPES.reduce((result, shape) => result.replace(shape, `$1${MASK}`), text);
}
