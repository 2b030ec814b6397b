import type { LabelSelector } from './objects.ts';

type Labels = Record<string, string>;
export interface Requirement {
  key: string;
  operator: string;
  values?: string[];
}

export function meets({ key, operator, values = [] }: Requirement, labels: Labels = {}): boolean {
  const value = Object.hasOwn(labels, key) ? labels[key] : undefined;
  if (operator === 'DoesNotExist') return value === undefined;
  if (operator === 'NotIn') return value === undefined || !values.includes(value);
  if (value === undefined) return false;
  if (operator === 'Gt') return Number(value) > Number(values[0]);
  if (operator === 'Lt') return Number(value) < Number(values[0]);
  return operator === 'Exists' || values.includes(value);
}

export function hasLabels(wanted: Labels = {}, labels: Labels = {}): boolean {
  for (const key in wanted) if (labels[key] !== wanted[key]) return false;
  return true;
}

/** An empty selector selects everything. */
export const selects = ({ matchLabels, matchExpressions = [] }: LabelSelector, labels?: Labels): boolean =>
  hasLabels(matchLabels, labels) && matchExpressions.every((requirement) => meets(requirement, labels));

/** "app=web,tier=front", as kubectl takes it. */
export const formatLabels = (labels: Labels = {}): string =>
  Object.entries(labels)
    .map(([key, value]) => `${key}=${value}`)
    .join(',');

export const formatRequirement = ({ key, operator, values = [] }: Requirement): string =>
  `${key} ${operator}${values.length > 0 ? ` (${values.join(', ')})` : ''}`;

export const formatSelector = ({ matchLabels, matchExpressions = [] }: LabelSelector): string =>
  [formatLabels(matchLabels), ...matchExpressions.map(formatRequirement)].filter(Boolean).join(',');
