import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { CLI } from '../support/process.ts';
import { folderWith } from '../support/saved-files.ts';

const check = (files, ...paths) =>
  spawnSync(process.execPath, [CLI, 'runbooks', 'check', ...paths], {
    cwd: folderWith(files),
    env: {},
    encoding: 'utf8',
  });

test('names a mistake by file and line, and fails', () => {
  const files = {
    'a.md': '# Fine\n\nRestart it.\n',
    'b.md': '---\ncauses: container.omm\n---\n# B\n\nWait.\n',
  };
  expect(check(files, '.')).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/^b\.md:2: error: .*did you mean container\.oom\?\n$/),
    stderr: 'greenlight: 1 mistake in 2 runbooks\n',
  });
});

test('finds no mistake in the shipped runbooks', () => {
  expect(check({})).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/^No mistakes in \d+ shipped runbooks\.\n$/),
  });
});
