import { expect, test } from 'vitest';
import { toJsonLine, toTable } from '../../src/cli/terminal.ts';

test('a JSON line keeps its data, and holds nothing that a terminal would obey', () => {
  const value = { title: 'a\u001b[2K \u009b2K \u202e \u2028 é' };
  const line = toJsonLine(value);
  expect(line).toMatch(/^[ -~é]+$/);
  expect(JSON.parse(line)).toEqual(value);
});

test('a table aligns its columns and leaves no space at the end of a line', () => {
  const rows = [
    ['ID', 'TITLE'],
    ['1234', 'x'],
  ];
  expect(toTable(rows)).toBe('ID    TITLE\n1234  x');
});
