import MiniSearch from 'minisearch';
import type { Runbook } from './runbook.ts';

// Words that say nothing about which runbook is meant.
const COMMON = new Set(
  `a an and are as at be been by can do for from has have how if in is it its not of on or that the this to
  was what when with alert kube kubernetes high low too many runbook`.split(/\s+/),
);

/** Splits `KubePodCrashLooping` and `container.oom` as well as prose. */
const tokenize = (text: string) =>
  text.split(/[^\p{L}\p{N}]+|(?<=\p{Ll})(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll}{2})/u);

function processTerm(term: string): string | undefined {
  const word = term.toLowerCase();
  return word.length < 2 || COMMON.has(word) ? undefined : word.replace(/(?<=\p{L}{3})(?:ing|ed|s)$/u, '');
}

export const termsOf = (text: string) => [
  ...new Set(tokenize(text).flatMap((word) => processTerm(word) ?? [])),
];

export interface Hit {
  runbook: Runbook;
  /** The words of the query that it holds, and those of them that are in its title or file name. */
  terms: string[];
  titleTerms: string[];
}

/** Full-text search, best first. The index is built on first use. */
export function createSearch(runbooks: readonly Runbook[]): (text: string) => Hit[] {
  let index: MiniSearch | undefined;

  function build(): MiniSearch {
    const built = new MiniSearch({ fields: ['title', 'body'], tokenize, processTerm });
    built.addAll(
      runbooks.map(({ file, title, header, sections }, id) => ({
        id,
        title: `${title} ${file.replace(/^.*[/\\]|\.\w+$/g, '')}`,
        body: [
          ...[...(header.alerts ?? []), ...(header.causes ?? [])].map(({ value }) => value),
          ...sections.flatMap(({ heading, text }) => [heading, text]),
        ].join('\n'),
      })),
    );
    return built;
  }

  return (text) =>
    (index ??= build())
      .search(text.slice(0, 1000), { boost: { title: 3 } })
      .flatMap(({ id, terms, match }) => {
        const runbook = runbooks[Number(id)];
        return runbook
          ? [{ runbook, terms, titleTerms: terms.filter((term) => match[term]?.includes('title')) }]
          : [];
      });
}
