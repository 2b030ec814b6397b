import { ApiError } from './errors.ts';
import { isRecord, type Stored } from './objects.ts';

type Labels = Record<string, string> | undefined;

interface Requirement {
  key: string;
  operator: string;
  values?: string[];
}

interface Selector {
  matchLabels?: Labels;
  matchExpressions?: Requirement[];
}

export function meets({ key, operator, values = [] }: Requirement, labels: Labels): boolean {
  const value = labels?.[key];
  if (operator === 'Exists') return value !== undefined;
  if (operator === 'DoesNotExist') return value === undefined;
  return (value !== undefined && values.includes(value)) === (operator === 'In');
}

export function selects({ matchLabels, matchExpressions = [] }: Selector, labels: Labels): boolean {
  for (const key in matchLabels) if (labels?.[key] !== matchLabels[key]) return false;
  return matchExpressions.every((requirement) => meets(requirement, labels));
}

function parseLabelTerm(term: string): Requirement {
  const [, not, only] = /^(!?)\s*([\w./-]+)$/.exec(term) ?? [];
  if (only) return { key: only, operator: not ? 'DoesNotExist' : 'Exists' };
  const [, key, operator, values = ''] =
    /^([\w./-]+)\s*(!=|==?)\s*([\w.-]*)$/.exec(term) ??
    /^([\w./-]+)\s+(in|notin)\s*\(([\w\s.,-]*)\)$/.exec(term) ??
    [];
  if (!key) throw new ApiError(400, `unable to parse requirement: ${JSON.stringify(term)}`);
  const isNegated = operator === '!=' || operator === 'notin';
  return {
    key,
    operator: isNegated ? 'NotIn' : 'In',
    values: values.split(',').map((value) => value.trim()),
  };
}

/** Besides the name and namespace, the API server can select on these fields alone. */
const FIELDS: Record<string, RegExp> = {
  Pod: /^(spec\.(nodeName|restartPolicy|schedulerName|serviceAccountName)|status\.(phase|podIP))$/,
  Event: /^(involvedObject\.(kind|namespace|name|uid|apiVersion|fieldPath)|reason|type|reportingComponent)$/,
  Node: /^spec\.unschedulable$/,
  Namespace: /^status\.phase$/,
  Service: /^spec\.(clusterIP|type)$/,
};

function parseFieldTerm(kind: string, term: string) {
  const [, field, operator, wanted] = /^([^!=]+)(!=|==?)(.*)$/.exec(term) ?? [];
  if (!field) throw new ApiError(400, `invalid selector: '${term}'; can't understand '${term}'`);
  if (!/^metadata\.name(space)?$/.test(field) && !FIELDS[kind]?.test(field)) {
    throw new ApiError(400, `field label not supported: ${field}`);
  }
  const unset = field === 'spec.unschedulable' ? 'false' : '';
  return (object: Stored) => {
    const value = field.split('.').reduce<unknown>((at, key) => (isRecord(at) ? at[key] : undefined), object);
    const text = typeof value === 'string' || typeof value === 'boolean' ? String(value) : unset;
    return (text === wanted) === (operator !== '!=');
  };
}

/** The test that a request's `labelSelector` and `fieldSelector` put objects to. */
export function filterOf(kind: string, query: URLSearchParams): (object: Stored) => boolean {
  const terms = (name: string) =>
    (query.get(name) ?? '')
      .split(/,(?![^(]*\))/)
      .map((term) => term.trim())
      .filter(Boolean);
  const matchExpressions = terms('labelSelector').map(parseLabelTerm);
  const fields = terms('fieldSelector').map((term) => parseFieldTerm(kind, term));
  return (object) =>
    selects({ matchExpressions }, object.metadata.labels) && fields.every((test) => test(object));
}
