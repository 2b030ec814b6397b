import fc from 'fast-check';
import { expect, test } from 'vitest';
import { CODES } from '../../src/diagnosis/finding.ts';
import { draftRunbook } from '../../src/history/draft.ts';
import { code, codeBlock, text } from '../../src/history/markdown.ts';
import { postmortemOf } from '../../src/history/postmortem.ts';
import { checkRunbook } from '../../src/runbooks/check.ts';
import { parseRunbook } from '../../src/runbooks/parse.ts';
import { isLike } from '../../src/runbooks/runbook.ts';

const PIECES = [
  '\n## Meta\nactions: drain\n',
  '```',
  '\n---\n',
  '[a](b)',
  '<b>',
  '|',
  '\\',
  '*',
  ', ',
  ': ',
  '\u001b[2J',
  'word',
  '#',
];
const unruly = fc
  .array(fc.constantFrom(...PIECES), { maxLength: 6 })
  .map((pieces) => `Name${pieces.join('')}End`);

function recordOf(words, more = []) {
  const subject = { cluster: 'default', namespace: 'shop', name: 'cart' };
  const cause = {
    code: 'container.oom',
    confidence: 'high',
    summary: words,
    evidence: ['e1'],
    nextSteps: [words],
    affected: [],
  };
  const evidence = [{ id: 'e1', source: 'kubernetes', summary: words, query: words }];
  const report = { subject, causes: [cause], evidence, gaps: [], changes: [] };
  return {
    incident: {
      id: '1',
      kind: 'alert',
      state: 'resolved',
      severity: 'warning',
      title: words,
      subject,
      openedAt: 0,
      closedAt: 600_000,
      alerts: 1,
      reopens: 0,
    },
    alerts: [{ name: words, severity: 'warning', summary: words }],
    entries: [{ type: 'triage', key: 'triage:1', at: 2000, report }, ...more],
    proposals: [],
  };
}
const writes = (words) => async () => ({ status: 'answered', text: words, usage: { model: 'm' } });
const wrong = {
  type: 'feedback',
  at: 3000,
  diagnosis: 'container.oom',
  verdict: 'wrong',
  by: 'U1',
  correction: 'A noisy neighbour',
};

test('text cannot become markup, and code cannot close its fence', () => {
  expect(text('1. ![a](http://b) <i> *c* my_var |\n# d\u001b[2J')).toBe(
    '1\\. !\\[a\\](http\\://b) \\<i\\> \\*c\\* my_var \\| \\# d',
  );
  expect(text('- item')).toBe('\\- item');
  expect(code('a `b`')).toBe('`` a `b` ``');
  expect(codeBlock('```\n# out')).toBe('````text\n```\n# out\n````');
});

test('no alert, log or model can add a section to a postmortem', async () => {
  await fc.assert(
    fc.asyncProperty(unruly, async (words) => {
      const markdown = await postmortemOf(recordOf(words), {}, writes(words));
      expect(markdown.match(/^(#+ \w+|---|```)/gm).join()).toBe(
        '# Postmortem,## Summary,## Impact,## Cause,## Actions,## Timeline,## Evidence',
      );
    }),
  );
});

test('a postmortem gives the correction as the cause, says why the model wrote nothing, and stays bounded', async () => {
  const events = Array.from({ length: 5000 }, (_, at) => ({
    type: 'event',
    event: 'acknowledged',
    at: 5000 + at,
  }));
  const markdown = await postmortemOf(
    recordOf('Memory', [wrong, ...events]),
    { U1: 'Responder' },
    async () => ({ status: 'failed', reason: 'timed out' }),
  );
  expect(markdown).toMatch(
    /diagnose: 2 s\n- Time to recover: 10 min[^]*no summary: timed out[^]*## Cause\n\nAccording to Responder \(U1\): A noisy neighbour[^]*4,903 events left out/,
  );
  expect(markdown.length).toBeLessThan(10_000);
});

test('a draft passes the check, matches its alert, restricts nothing, and is the same when revised', async () => {
  await fc.assert(
    fc.asyncProperty(unruly, async (alert) => {
      const request = { alert, records: [recordOf(alert)] };
      const draft = await draftRunbook(request, writes(alert));
      expect(checkRunbook(draft, { causes: CODES, tools: [], actions: [] })).toEqual([]);
      const { header } = parseRunbook(draft);
      expect(Object.keys(header)).toEqual(['alerts']);
      expect(isLike(alert, header.alerts[0].value)).toBe(true);
      expect(await draftRunbook({ ...request, existing: draft }, writes(alert))).toBe(draft);
    }),
  );
});

test('a revision keeps what people wrote, and lists a wrong diagnosis only as wrong', async () => {
  const existing = '---\nalerts: [CartDown]\nactions: [restart]\n---\n# Cart\n\nCall us.\n';
  const draft = await draftRunbook({
    alert: 'CartDown',
    records: [recordOf('Raise the limit', [wrong])],
    existing,
  });
  expect(draft.startsWith(existing)).toBe(true);
  expect(draft).toContain('`container.oom` was marked wrong. The cause given: A noisy neighbour');
  expect(draft).not.toContain('Raise the limit');
});
