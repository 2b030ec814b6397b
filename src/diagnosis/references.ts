import { containersOf, type PodSpec } from '../evidence/kubernetes/objects.ts';

/** A pod's use of a Secret or a ConfigMap. */
export interface Reference {
  kind: 'Secret' | 'ConfigMap';
  name: string;
  key?: string;
  optional: boolean;
  /** "variable DB_PASSWORD", "envFrom" or "volume certs". */
  where: string;
}

interface Source {
  name?: string;
  key?: string;
  optional?: boolean;
}

const both = (where: string, secret?: Source, configMap?: Source): Reference[] =>
  (
    [
      ['Secret', secret],
      ['ConfigMap', configMap],
    ] as const
  ).flatMap(([kind, source]) =>
    source?.name
      ? [{ kind, name: source.name, key: source.key, optional: source.optional ?? false, where }]
      : [],
  );

export function referencesOf(spec?: PodSpec): Reference[] {
  return [
    ...containersOf(spec).flatMap(({ env = [], envFrom = [] }) => [
      ...env.flatMap(({ name, valueFrom }) =>
        both(`variable ${name}`, valueFrom?.secretKeyRef, valueFrom?.configMapKeyRef),
      ),
      ...envFrom.flatMap(({ secretRef, configMapRef }) => both('envFrom', secretRef, configMapRef)),
    ]),
    ...(spec?.volumes ?? []).flatMap(({ name, secret, configMap, projected }) => [
      ...both(`volume ${name}`, secret && { name: secret.secretName, optional: secret.optional }, configMap),
      ...(projected?.sources ?? []).flatMap((source) =>
        both(`volume ${name}`, source.secret, source.configMap),
      ),
    ]),
  ];
}
