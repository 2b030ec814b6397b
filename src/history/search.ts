import MiniSearch from 'minisearch';
import { pathOf } from '../alerts/subject.ts';
import { termsOf } from '../runbooks/search.ts';
import { correctionOf, type Memo } from './memo.ts';

function textOf(memo: Memo): string {
  const { id, subject, title, alerts, cause, fix } = memo;
  const about = [id, subject.cluster, pathOf(subject), title, ...alerts];
  return [
    ...about,
    cause?.code,
    cause?.summary,
    correctionOf(memo),
    fix?.title,
    ...(fix?.actions ?? []),
  ].join(' ');
}

/** The memos that hold every word of `query`, in the order given. A word may be cut short or slightly misspelt. */
export function searchMemos(memos: readonly Memo[], query: string): Memo[] {
  const index = new MiniSearch({ fields: ['text'], tokenize: termsOf });
  index.addAll(memos.map((memo) => ({ id: memo.id, text: textOf(memo) })));
  const isWord = (term: string) => !/\d/.test(term);
  const hits = index.search(query.slice(0, 200), {
    combineWith: 'AND',
    prefix: isWord,
    fuzzy: (term) => (isWord(term) && term.length > 5 ? 1 : false),
  });
  const found = new Set(hits.map(({ id }) => String(id)));
  return memos.filter(({ id }) => found.has(id));
}
