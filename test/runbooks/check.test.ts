import { expect, test } from 'vitest';
import { checkRunbook } from '../../src/runbooks/check.ts';
import { parseRunbook } from '../../src/runbooks/parse.ts';

const known = {
  causes: ['container.oom', 'image.auth'],
  tools: ['kubectl', 'loki'],
  actions: ['restart', 'scale'],
};

function headerOf(text) {
  const { header, problems } = parseRunbook(text);
  expect(problems).toEqual([]);
  return Object.fromEntries(
    Object.entries(header).map(([key, items]) => [key, items.map?.(({ value }) => value) ?? items]),
  );
}

test.each([
  '---\nscope: namespace=shop\ntools: kubectl, loki\ncaution: Call first\n---\nText',
  '\n--- \nScope: {namespace: shop}\nTOOLS: [Kubectl, "loki"]\ncaution: >\n  Call first\nauthor: x\n---\nText',
  '---\r\nscope:\r\n\t- namespace = shop\r\ntools:\r\n- kubectl\r\n- loki\r\ncaution: Call first\r\n---\r\nText',
  '---\nscope: namespace=shop\n\u001b[1mtools: kubectl, loki\u001b[0m\ncaution: Call first\n---',
  '# Title\n## Meta\nscope: namespace=shop\ntools: kubectl, loki\ncaution: Call first\n## Steps\ntools: all',
  '## META \n\n- **Scope:** `namespace=shop`  \n- **Tools**: `kubectl`; `LOKI`\n- caution : Call\n  first\n',
  '##Meta\n```\n scope:namespace="shop"\n tool:\n   - kubectl\n   - loki\n caution:\u00a0Call first\n```',
])('reads header %#', (text) => {
  expect(headerOf(text)).toEqual({
    scope: ['namespace=shop'],
    tools: ['kubectl', 'loki'],
    caution: 'Call first',
  });
});

test.each(['actions: none', 'actions: []', 'actions:'])('`%s` allows none', (line) => {
  expect(headerOf(`---\n${line}\n---\n`)).toEqual({ actions: [] });
  expect(headerOf(`## Meta\n${line}\n`)).toEqual({ actions: [] });
});

test('plain Markdown has no header, and a comment in code is no heading', () => {
  const { header, title, sections } = parseRunbook('# Disk\n```sh\n## Meta\ntools: x\n```\n');
  expect([header, title, sections.length]).toEqual([{}, 'Disk', 1]);
});

test.each([
  ['---\ntools: loki\nText', 1, 'never closed'],
  ['---\ntools: loki\ncaution: a: b\n---\nText', 3, 'not valid YAML'],
  ['---\nalerts: *Down\n---\nText', 2, 'put quotes'],
  ['---\n- loki\n---\nText', 2, 'expected `key: value`'],
  ['Text\n## Meta\ntools loki', 3, 'expected `key: value`'],
  ['Text\n## Meta\n\nactoins: restart', 4, 'did you mean actions?'],
  ['---\ntools: loki\n---\nText\n## Meta\ntools: kubectl', 6, 'tools is given twice'],
  ['---\nscope: shop\n---\nText', 2, 'expected label=value'],
  ['---\ncauses:\n  - image\n  - container.omm\n---\nText', 4, 'did you mean container.oom?'],
  ['---\n\ntools: grafana\n---\nText', 3, 'the known ones are kubectl and loki'],
  ['Text\n## Meta\nactions: restart, scael', 3, 'did you mean scale?'],
  ['# Only a title', 1, 'no text'],
])('reports the mistake in %j', (text, line, words) => {
  expect(checkRunbook(text, known)).toMatchObject([{ line, message: expect.stringContaining(words) }]);
});
