import { basename, parse } from 'node:path';
import type { Config } from '../config/config.ts';
import type { RunbookMatch } from '../diagnosis/report.ts';
import { UserError } from '../platform/errors.ts';
import { readTextFile } from '../platform/text-file.ts';
import { present } from './excerpt.ts';
import { findRunbooks, findShipped, ownPaths } from './files.ts';
import { fitOf, isInScope, isTargeted, type Situation } from './match.ts';
import { parseRunbook } from './parse.ts';
import type { Runbook } from './runbook.ts';
import { createSearch } from './search.ts';

export type Runbooks = ReturnType<typeof loadRunbooks>;

const MAX_RESULTS = 3;

/** A header that cannot be read stops the load: skipping it would lift the restrictions that it holds. */
function readRunbook(path: string, shipped: boolean): Runbook {
  const { title, header, sections, problems } = parseRunbook(readTextFile(path));
  const [problem] = problems;
  if (problem) throw new UserError('runbook-invalid', `${path}:${problem.line}: ${problem.message}`);
  const file = shipped ? `runbooks/${basename(path)}` : path;
  return { file, title: title ?? parse(path).name, header, sections, shipped };
}

function narrowest(lists: (string[] | undefined)[]): string[] | undefined {
  const [first, ...rest] = lists.filter((list) => list !== undefined);
  return first?.filter((word) => rest.every((list) => list.includes(word)));
}

/** Reads the user's runbooks and the shipped ones. */
export function loadRunbooks(config: Pick<Config, 'runbooks'>, shippedPaths = findShipped()) {
  const seen = new Set<string>();
  const shipped = findRunbooks(shippedPaths, seen).map((path) => readRunbook(path, true));
  const own = findRunbooks(ownPaths(config), seen).map((path) => readRunbook(path, false));
  const all = [...own, ...shipped];
  const find = createSearch(all);

  function byHeader(runbooks: Runbook[], situation: Situation): Runbook[] {
    return runbooks
      .map((runbook) => ({ runbook, fit: fitOf(runbook, situation) }))
      .filter(({ fit }) => fit > 0)
      .sort((a, b) => b.fit - a.fit)
      .map(({ runbook }) => runbook);
  }

  /** One shared word is chance. It takes two in the title, or one there and two more in the text. */
  function byText(about: string, situation: Situation): Runbook[] {
    return find(about)
      .filter(
        ({ terms, titleTerms }) => titleTerms.length >= 2 || (titleTerms.length === 1 && terms.length >= 3),
      )
      .map(({ runbook }) => runbook)
      .filter((runbook) => isInScope(runbook, situation))
      .filter((runbook) => (runbook.shipped ? situation.causes.length === 0 : !isTargeted(runbook)));
  }

  /**
   * The runbook that fits best: the user's before a shipped one, and by header before by text. Every
   * runbook whose header fits adds its caution and restrictions, so a closer match lifts none.
   */
  function match(situation: Situation): RunbookMatch | undefined {
    const { subject, alerts, causes } = situation;
    const about = [
      causes[0]?.code,
      subject.name,
      ...new Set(alerts.flatMap(({ name, summary }) => [name, summary])),
    ].join(' ');
    const fitting = byHeader(own, situation);
    const similar = fitting.length > 0 ? [] : byText(about, situation);
    const best =
      fitting[0] ??
      similar.find((runbook) => !runbook.shipped) ??
      byHeader(shipped, situation)[0] ??
      similar[0];
    if (!best) return undefined;
    const binding = [...new Set([best, ...fitting])].map((runbook) => present(runbook, about));
    return {
      ...present(best, about),
      caution: [...new Set(binding.flatMap(({ caution }) => caution ?? []))].join('\n') || undefined,
      tools: narrowest(binding.map(({ tools }) => tools)),
      actions: narrowest(binding.map(({ actions }) => actions)),
    };
  }

  const search = (text: string): RunbookMatch[] =>
    find(text)
      .slice(0, MAX_RESULTS)
      .map(({ runbook }) => present(runbook, text));

  return { all, match, search };
}
