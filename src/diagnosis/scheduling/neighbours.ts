import type { LabelSelector, Node, Pod } from '../../evidence/kubernetes/objects.ts';
import { formatSelector, selects } from '../../evidence/kubernetes/selectors.ts';
import { count } from '../../platform/text.ts';
import type { Rule, Rules } from './rule.ts';

interface Term {
  labelSelector?: LabelSelector;
  namespaces?: string[];
  namespaceSelector?: LabelSelector;
  topologyKey: string;
}

const termsOf = ({ spec }: Pod, kind: 'podAffinity' | 'podAntiAffinity'): Term[] =>
  spec?.affinity?.[kind]?.requiredDuringSchedulingIgnoredDuringExecution ?? [];

const matches = ({ labelSelector, namespaces }: Term, owner: Pod, { metadata }: Pod) =>
  labelSelector !== undefined &&
  (namespaces ?? [owner.metadata.namespace]).includes(metadata.namespace ?? '') &&
  selects(labelSelector, metadata.labels);

/** The required affinity and anti-affinity between this pod and those that have a node. */
export const neighbourRules: Rules = (pod, scene) => {
  const placed = scene
    .all('Pod')
    .filter(
      ({ spec, status }) => spec?.nodeName && status?.phase !== 'Succeeded' && status?.phase !== 'Failed',
    );
  const domainOf = ({ topologyKey }: Term, node?: Node) => node?.metadata.labels?.[topologyKey];
  const placeOf = ({ topologyKey }: Term) =>
    topologyKey === 'kubernetes.io/hostname' ? 'node' : topologyKey;

  function rule(term: Term, others: Pod[], wanted: boolean, why: string, step: string): Rule {
    const domains = new Set(
      others.flatMap(({ spec }) => domainOf(term, scene.find('Node', undefined, spec?.nodeName)) ?? []),
    );
    return {
      name: wanted ? 'pod affinity' : 'pod anti-affinity',
      said: /pods? (?:anti-)?affinity/,
      admits: (node) => domains.has(domainOf(term, node) ?? '') === wanted,
      explain: () => ({ code: 'scheduling.pod-affinity', why, step }),
    };
  }

  const apart = termsOf(pod, 'podAntiAffinity').map((term) => {
    const others = placed.filter((other) => matches(term, pod, other));
    const selector = formatSelector(term.labelSelector ?? {});
    const why = `its anti-affinity forbids a ${placeOf(term)} that runs a pod with ${selector}, and ${count(others.length, 'such pod')} leave${others.length === 1 ? 's' : ''} none free`;
    return rule(
      term,
      others,
      false,
      why,
      `Make the anti-affinity to ${selector} a preference, run fewer replicas, or add a ${placeOf(term)}.`,
    );
  });
  const together = termsOf(pod, 'podAffinity').flatMap((term) => {
    const others = placed.filter((other) => matches(term, pod, other));
    const isUnread =
      term.namespaceSelector !== undefined ||
      term.namespaces?.some((one) => !scene.knows('Pod', one)) === true;
    // The first of a group that wants to be together may go anywhere.
    if (isUnread || (others.length === 0 && matches(term, pod, pod))) return [];
    const selector = formatSelector(term.labelSelector ?? {});
    const why = `its affinity requires a ${placeOf(term)} that runs a pod with ${selector}, and ${others.length > 0 ? 'it can use none of those' : 'there is no such pod'}`;
    return [
      rule(term, others, true, why, `Start a pod with ${selector}, or correct the required pod affinity.`),
    ];
  });
  const shunning = placed.flatMap((other) =>
    termsOf(other, 'podAntiAffinity')
      .filter((term) => matches(term, other, pod) && scene.workloadOf(other) !== scene.workloadOf(pod))
      .map((term) => {
        const name = scene.workloadOf(other)?.ref.name ?? other.metadata.name;
        const why = `the anti-affinity of ${name} keeps it off every ${placeOf(term)} that is left`;
        return rule(
          term,
          [other],
          false,
          why,
          `Make the anti-affinity of ${name} a preference, or add a ${placeOf(term)}.`,
        );
      }),
  );
  return [...apart, ...together, ...shunning];
};
