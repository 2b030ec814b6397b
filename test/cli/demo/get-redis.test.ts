import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { getRedis } from '../../../src/cli/demo/get-redis.ts';
import { tempFolder } from '../../support/redis.ts';

function program(path, script = '') {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  return path;
}

function machine() {
  const folder = tempFolder();
  const said = [];
  const get = () =>
    getRedis((line) => said.push(line), { PATH: join(folder, 'bin'), XDG_CACHE_HOME: folder });
  return { folder, said, get, install: (name, script) => program(join(folder, 'bin', name), script) };
}

test('a server on PATH is used without a word', () => {
  const { install, get, said } = machine();
  const path = install('valkey-server');
  expect(get()).toEqual({ path });
  expect(said).toEqual([]);
});

test('Homebrew is asked once, and its server is found although it is not on PATH', () => {
  const { folder, install, get, said } = machine();
  program(join(folder, 'keg/bin/redis-server'));
  install('brew', `[ "$2" = redis ] || exit 1; [ "$1" = install ] || echo ${folder}/keg`);
  expect(get().path).toMatch(/redis-server$/);
  get();
  expect(said).toEqual([expect.stringContaining('with Homebrew')]);
});

test('a server that does not run is not kept', () => {
  const { folder, install, get } = machine();
  program(join(folder, 'keg/bin/redis-server'), 'exit 127');
  install('brew', `[ "$1" = install ] || echo ${folder}/keg`);
  expect(get).toThrow(/could not get Redis .*; run: brew install redis$/);
  expect(readdirSync(join(folder, 'greenlight'))).toEqual([]);
});

test.runIf(process.platform === 'linux')('elsewhere, the error is the line to run', () => {
  const { install, get } = machine();
  install('dnf');
  expect(get).toThrow('there is no redis-server or valkey-server on PATH; run: sudo dnf install valkey');
});
