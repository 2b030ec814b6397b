import type { Node } from '../../evidence/kubernetes/objects.ts';
import { formatLabels, formatRequirement, hasLabels, meets } from '../../evidence/kubernetes/selectors.ts';
import { listSome } from '../../platform/text.ts';
import type { Rules } from './rule.ts';

const SAID = /node affinity|node selector/;

function valuesOf(key: string, nodes: Node[]): string {
  const values = [...new Set(nodes.flatMap(({ metadata }) => metadata.labels?.[key] ?? []))];
  return values.length > 0 ? `the nodes have ${key}=${listSome(values)}` : `no node has the label ${key}`;
}

export const selectorRule: Rules = ({ spec }) => {
  const wanted = spec?.nodeSelector ?? {};
  const explain = (nodes: Node[]) => {
    const [key] =
      Object.entries(wanted).find(([name, value]) =>
        nodes.every(({ metadata }) => metadata.labels?.[name] !== value),
      ) ?? [];
    return {
      code: 'scheduling.node-selector' as const,
      why: `its node selector asks for ${formatLabels(wanted)}, and ${key ? valuesOf(key, nodes) : 'no node has all of these'}`,
      step: `Correct the node selector, or label a node: kubectl label node ${nodes[0]?.metadata.name ?? 'NODE'} ${formatLabels(wanted).replaceAll(',', ' ')}`,
    };
  };
  // A selector by host name means that node even if its label is gone, so what else keeps the pod off it counts too.
  const admits = ({ metadata }: Node) =>
    hasLabels(wanted, { 'kubernetes.io/hostname': metadata.name, ...metadata.labels });
  return [{ name: 'its node selector', said: SAID, admits, explain }];
};

export const affinityRule: Rules = ({ spec }) => {
  const terms =
    spec?.affinity?.nodeAffinity?.requiredDuringSchedulingIgnoredDuringExecution?.nodeSelectorTerms;
  if (!terms) return [];
  const admits = ({ metadata: { name, labels } }: Node) =>
    terms.some(
      ({ matchExpressions = [], matchFields = [] }) =>
        matchExpressions.every((one) => meets(one, labels)) &&
        matchFields.every((one) => meets(one, { 'metadata.name': name })),
    );
  const explain = (nodes: Node[]) => {
    const asked = terms
      .map(({ matchExpressions = [], matchFields = [] }) =>
        [...matchExpressions, ...matchFields].map(formatRequirement).join(' and '),
      )
      .join(' or ');
    const unmet = terms[0]?.matchExpressions?.find(
      (one) => !nodes.some(({ metadata }) => meets(one, metadata.labels)),
    );
    return {
      code: 'scheduling.node-affinity' as const,
      why: `its node affinity requires ${asked}, and ${unmet ? valuesOf(unmet.key, nodes) : 'no usable node meets that'}`,
      step: `Correct the required node affinity (${asked}), make it a preference, or label a node to meet it.`,
    };
  };
  return [{ name: 'its node affinity', said: SAID, admits, explain }];
};
