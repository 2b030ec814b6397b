import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { parseConfig } from '../src/config/config.ts';
import { CODES } from '../src/diagnosis/finding.ts';
import { catalogueOf } from '../src/remediation/actions/catalogue.ts';

const MANUAL = readdirSync('docs')
  .filter((name) => name.endsWith('.md'))
  .map((name) => `docs/${name}`);
const PAGES = ['README.md', 'CONTRIBUTING.md', ...MANUAL];

const read = (path) => readFileSync(path, 'utf8');
const proseOf = (path) => read(path).replace(/^```[^]*?^```/gm, '');
const captured = (text, pattern) => [...text.matchAll(pattern)].map(([, part]) => part);

/** As GitHub makes them from headings. */
const anchorsOf = (path) =>
  captured(proseOf(path), /^#+ (.+)/gm).map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

test.each(PAGES)('the links and file names of %s lead somewhere', (page) => {
  const links = captured(proseOf(page), /(?:\]\(|src=")(?!https?:)([^)"]+)/g);
  const brokenLinks = links.filter((link) => {
    const [file, anchor] = link.split('#');
    const path = file ? join(dirname(page), file) : page;
    return !existsSync(path) || (anchor && !anchorsOf(path).includes(anchor));
  });
  const files = captured(proseOf(page), /`([\w.-]+\/[\w./-]+\.(?:ts|lua|mjs))`/g);
  const missingFiles = files.filter(
    (file) => !file.includes('NAME') && !['.', 'src', 'test'].some((root) => existsSync(join(root, file))),
  );
  expect([...brokenLinks, ...missingFiles]).toEqual([]);
});

test('the README leads to every page', () => {
  expect(MANUAL.filter((page) => !read('README.md').includes(`(${page}`))).toEqual([]);
});

test('the manual gives every built-in action with its risk', () => {
  const rows = [...read('docs/actions.md').matchAll(/^\| `([\w-]+)` .*\| (safe|moderate|destructive) /gm)];
  expect(rows.map(([, name, risk]) => [name, risk])).toEqual(
    catalogueOf(parseConfig({}, {})).map(({ name, risk }) => [name, risk]),
  );
});

test('the manual gives every cause code', () => {
  // A row names its family once, as in `image.not-found`, `.auth`.
  const listed = captured(read('docs/diagnosis.md'), /^\| (`[a-z]+\.[^|]+)/gm).flatMap((cell) => {
    const [family] = captured(cell, /`(\w+)\./g);
    return captured(cell, /\.([a-z-]+)`/g).map((name) => `${family}.${name}`);
  });
  expect(CODES.filter((code) => !listed.includes(code))).toEqual([]);
});
