import { distance } from 'fastest-levenshtein';
import { workloadOfPod } from '../alerts/pod-name.ts';
import { isObjectName, type ObjectRef, pathOf } from '../alerts/subject.ts';
import { nearest } from '../platform/text.ts';

/** The names that a person's words can mean: only those that they may read. */
export interface Names {
  /** Workloads and nodes. */
  objects: ObjectRef[];
  namespaces: string[];
}

export type Found =
  { is: 'found'; subject: Partial<ObjectRef> } | { is: 'ambiguous' | 'unknown'; suggestions: string[] };

const MOST_WORDS = 200;
const MOST_SUGGESTIONS = 5;
const squash = (name: string) => name.replace(/[-.]/g, '');

export const wordsOf = (text: string): string[] =>
  (text.toLowerCase().match(/[a-z0-9](?:[a-z0-9./-]*[a-z0-9])?/g) ?? []).slice(0, MOST_WORDS);

/** What the word at `index` names. "payment service" is `payment-service`, and a pod is its workload. */
function namedAt(words: string[], index: number, { objects, namespaces }: Names): Partial<ObjectRef>[] {
  const [word = '', next] = words.slice(index, index + 2);
  const [first = '', second] = word.split('/');
  const called = (name: string, among = objects) => {
    const exact = among.filter((object) => object.name === name);
    return exact.length > 0 ? exact : among.filter((object) => object.name === workloadOfPod(name));
  };
  if (second !== undefined) {
    // The first part may be a kind, as in kubectl's deploy/checkout.
    if (!namespaces.includes(first))
      return /^(deploy(ment)?|sts|statefulset|ds|daemonset|pod|node)s?$/.test(first) ? called(second) : [];
    const within = called(
      second,
      objects.filter(({ namespace }) => namespace === first),
    );
    return within.length > 0 || !isObjectName(second) ? within : [{ namespace: first, name: second }];
  }
  const joined = next === undefined ? [] : objects.filter(({ name }) => squash(name) === squash(word + next));
  return joined.length > 0 ? joined : called(word);
}

/** A short word is two letters away from too many others: "slow" is no slip for "shop", but "crat" is for "cart". */
function isSlipOf(word: string, name: string): boolean {
  const letters = (text: string) => text.split('').sort().join('');
  return word.length > 5 || distance(word, name) === 1 || letters(word) === letters(name);
}

function nearMatches(words: string[], { objects, namespaces }: Names): string[] {
  const names = [...new Set([...objects.map(({ name }) => name), ...namespaces])];
  const near = words
    .flatMap((word) => word.split('/'))
    .filter((word) => word.length >= 4)
    .flatMap((word) => {
      const guess = nearest(word, names);
      const isLikely = guess !== undefined && isSlipOf(word, guess);
      return [
        ...(isLikely ? [guess] : []),
        ...names.filter((name) => name.startsWith(word) || name.split('-').includes(word)),
      ];
    });
  const paths = near.flatMap((name) => [
    ...objects.filter((object) => object.name === name).map(pathOf),
    ...namespaces.filter((one) => one === name),
  ]);
  return [...new Set(paths)].slice(0, MOST_SUGGESTIONS);
}

/**
 * What free text is about: the first object that it names, else a namespace. It never guesses: a name that
 * runs in several namespaces is ambiguous unless the text, or else `home`, says which.
 */
export function findSubject(text: string, names: Names, home?: string): Found {
  const words = wordsOf(text);
  const spoken = words.filter((word) => names.namespaces.includes(word));
  const [first, ...later] = words
    .map((word, index) => ({ word, objects: namedAt(words, index, names) }))
    .filter(({ objects }) => objects.length > 0);
  // In "shop checkout is slow" the first word is the namespace, even if a workload shares its name.
  const inside = later.find(({ objects }) => objects.some(({ namespace }) => namespace === first?.word));
  const candidates = (inside ?? first)?.objects ?? [];
  const choices = [
    candidates.filter(({ namespace = '' }) => spoken.includes(namespace)),
    candidates.filter(({ namespace }) => namespace === home),
    candidates,
  ].find((some) => some.length > 0);

  const [subject] = choices ?? [];
  const paths = [...new Set(choices?.map(pathOf))];
  if (paths.length > 1) return { is: 'ambiguous', suggestions: paths.slice(0, MOST_SUGGESTIONS) };
  if (subject) return { is: 'found', subject };
  const [namespace] = spoken;
  return namespace
    ? { is: 'found', subject: { namespace } }
    : { is: 'unknown', suggestions: nearMatches(words, names) };
}
