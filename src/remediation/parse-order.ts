import type { Step } from '../diagnosis/report.ts';
import { UserError } from '../platform/errors.ts';
import type { Action } from './actions/action.ts';
import { findAction } from './actions/catalogue.ts';

/** A step as typed. Where the person left the kind open, `step` has the first of `kinds`. */
export interface TypedStep {
  step: Step;
  kinds: readonly string[];
}

/** kubectl's short names. */
const SHORT: Record<string, string> = {
  deploy: 'deployment',
  sts: 'statefulset',
  ds: 'daemonset',
  hpa: 'horizontalpodautoscaler',
  cj: 'cronjob',
  po: 'pod',
  no: 'node',
};

const mistyped = (problem: string) => new UserError('bad-syntax', problem);

export const targetUsage = ({ kinds }: Action) => (kinds?.includes('Node') ? 'NODE' : 'NAMESPACE/NAME');

function parseTarget(action: Action, word = '') {
  const parts = word.split('/');
  const length = targetUsage(action).split('/').length;
  const typedKind = parts.length === length + 1 ? parts.shift()?.toLowerCase() : undefined;
  const name = parts.pop();
  // An action without kinds is about alerts, which need not have a namespace.
  const isComplete = parts.length === length - 1 || (!action.kinds && parts.length === 0);
  if (!name || name.includes('=') || !isComplete) {
    throw mistyped(`name the target: ${action.name} ${targetUsage(action)}`);
  }
  const all = action.kinds ?? ['Alert'];
  const wanted = typedKind === undefined ? undefined : (SHORT[typedKind] ?? typedKind);
  const kinds = all.filter((kind) => wanted === undefined || !action.kinds || kind.toLowerCase() === wanted);
  const [kind] = kinds;
  if (!kind) throw mistyped(`${action.name} takes a ${all.join(' or ')}`);
  return { kinds, target: { kind, namespace: parts[0], name } };
}

function parseParams(words: string[]): Step['params'] {
  const params = new Map<string, string>();
  for (const word of words) {
    const [, name, value] = /^([A-Za-z]\w*)=(.+)$/.exec(word) ?? [];
    if (name === undefined || value === undefined) throw mistyped(`"${word}" is not NAME=VALUE`);
    if (params.has(name)) throw mistyped(`${name} is given twice`);
    params.set(name, value);
  }
  return Object.fromEntries(params);
}

/** Reads `ACTION [KIND/]NAMESPACE/NAME NAME=VALUE... [then ...] [because REASON]`. It checks only the syntax. */
export function parseOrder(text: string, catalogue: Action[]): { steps: TypedStep[]; reason: string } {
  const because = /\sbecause\s/i.exec(text);
  const steps = text
    .slice(0, because?.index)
    .split(/;\s*(?:then\s)?|,?\sthen\s/i)
    .filter((part) => part.trim() !== '')
    .map((part) => {
      const [name = '', word, ...rest] = part.trim().split(/\s+/);
      const action = findAction(catalogue, name.toLowerCase());
      const { kinds, target } = parseTarget(action, word);
      return { kinds, step: { action: action.name, target, params: parseParams(rest) } };
    });
  return { steps, reason: because ? text.slice(because.index + because[0].length) : '' };
}
