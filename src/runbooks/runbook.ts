/** One entry of a header list, with the line that it stands on. */
export interface Item {
  value: string;
  line: number;
}

/** A mistake in a runbook. With an `error`, its header cannot be trusted to restrict what it means to. */
export interface Problem {
  line: number;
  level: 'error' | 'warning';
  message: string;
}

export interface Header {
  /** `label=value` terms. */
  scope?: Item[];
  alerts?: Item[];
  causes?: Item[];
  tools?: Item[];
  actions?: Item[];
  caution?: string;
  title?: string;
}

export interface Section {
  heading: string;
  text: string;
}

export interface Runbook {
  file: string;
  title: string;
  header: Header;
  sections: Section[];
  /** Ships with Greenlight, and so yields to any of the user's that fits. */
  shipped: boolean;
}

/** Whether `text` is `pattern`, in any letter case, where `*` stands for any run of characters. */
export function isLike(text: string, pattern: string): boolean {
  const [first = '', ...rest] = pattern.toLowerCase().split('*');
  const lower = text.toLowerCase();
  const last = rest.pop();
  if (last === undefined) return lower === first;
  let at = lower.startsWith(first) ? first.length : Infinity;
  for (const part of rest) at = lower.includes(part, at) ? lower.indexOf(part, at) + part.length : Infinity;
  return at <= lower.length - last.length && lower.endsWith(last);
}

/** A family such as `image` covers all of its codes. */
export const coversCause = (code: string, pattern: string) =>
  isLike(code, pattern) || isLike(code, `${pattern}.*`);
