import fc from 'fast-check';

/** Text that looks like the syntax around it. */
export const awkward = fc.string({
  unit: fc.constantFrom(...'{}[]()"\'`\\#/*,=~|$ a\n\r', 'é', '😀', '{namespace="vault"}'),
  maxLength: 6,
});

export const literal = awkward.chain((value) =>
  fc.constantFrom(JSON.stringify(value), `\`${value.replaceAll('`', '')}\``),
);

const joined = (...parts) =>
  fc
    .tuple(...parts.map((part) => (typeof part === 'string' ? fc.constant(part) : part)))
    .map((all) => all.join(''));

const gap = fc.constantFrom(' ', ' ', '\n', ' # {a="b"} "\n', ' #\r+ level\n');
const matcher = fc.oneof(
  fc.constantFrom('namespace="vault"', 'namespace=~".+"', 'namespace!="shop"', 'pod!=""'),
  joined('pod!=', literal),
);

/** Valid PromQL over the metric `level`, much of it asking for the namespace `vault`. */
export const promql = fc.letrec((tie) => ({
  selector: fc.oneof(
    fc.constantFrom('level', 'level{}', 'level {\n}', '{__name__=~"lev.+"}'),
    joined('level{', gap, matcher, fc.constantFrom('', ','), '}'),
  ),
  query: fc.oneof(
    { maxDepth: 3 },
    tie('selector'),
    joined('max_over_time(', tie('selector'), '[5m] offset 1m)'),
    joined('last_over_time((', tie('query'), ')[5m:1m])'),
    joined('max by (namespace) (', gap, tie('query'), ')'),
    joined('label_replace(', tie('query'), ', "note", ', literal, ', "", "")'),
    joined('(', tie('query'), ')', gap, fc.constantFrom('or', 'unless', 'and on ()'), gap, tie('query')),
  ),
})).query;

/** Valid LogQL, much of it asking for the namespace `vault`. */
export const logql = (() => {
  const stream = joined('{app="api",', fc.constantFrom('', ' ', '\n'), matcher, '}');
  const logs = joined(
    stream,
    fc.constantFrom(' ', ' # {a="b"} "\n'),
    fc.oneof(fc.constant(''), joined('!= ', literal)),
  );
  return fc.oneof(logs, joined('sum by (namespace) (count_over_time(', logs, ' [5m]))'));
})();

/** The same queries with a slip: some characters put in at any place. */
export const mangled = (queries) =>
  fc.tuple(queries, fc.nat(), awkward).map(([query, place, extra]) => {
    const at = place % (query.length + 1);
    return query.slice(0, at) + extra + query.slice(at);
  });
