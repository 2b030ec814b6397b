import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { appendFileSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { getRedis } from '../../src/cli/demo/get-redis.ts';
import { tempFolder } from '../support/redis.ts';

function write(path, content) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content, { mode: 0o755 });
}

function publish(folder, name, depends, files) {
  const control = `Package: ${name}\nVersion: 7.0\nArchitecture: all\nMaintainer: none\nDescription: test\n${depends ? `Depends: ${depends}\n` : ''}`;
  for (const [path, content] of Object.entries({ ...files, 'DEBIAN/control': control })) {
    write(join(folder, name, path), content);
  }
  const deb = join(folder, 'repository', `${name}.deb`);
  execFileSync('dpkg-deb', ['--build', join(folder, name), deb]);
  const bytes = readFileSync(deb);
  const hash = createHash('sha256').update(bytes).digest('hex');
  appendFileSync(
    join(folder, 'repository/Packages'),
    `${control}Filename: ./${name}.deb\nSize: ${bytes.length}\nSHA256: ${hash}\n\n`,
  );
}

/** The real apt and dpkg, on a machine with empty package lists whose only source is a folder. */
function debian() {
  const folder = tempFolder();
  for (const path of ['repository', 'bin', 'lists', 'none']) mkdirSync(join(folder, path));
  for (const name of ['apt-get', 'apt-cache', 'dpkg', 'dpkg-deb', 'tar']) {
    symlinkSync(`/usr/bin/${name}`, join(folder, 'bin', name));
  }
  write(join(folder, 'repository/Packages'), '');
  write(join(folder, 'status'), '');
  write(join(folder, 'sources.list'), `deb [trusted=yes] copy:${folder}/repository ./\n`);
  const settings = {
    'Dir::Etc::Parts': 'none',
    'Dir::Etc::SourceParts': 'none',
    'Dir::Etc::SourceList': 'sources.list',
    'Dir::State::Lists': 'lists',
    'Dir::State::Status': 'status',
    'Dir::Cache': 'none',
  };
  write(
    join(folder, 'apt.conf'),
    Object.entries(settings)
      .map(([key, path]) => `${key} "${folder}/${path}";\n`)
      .join(''),
  );
  return {
    folder,
    env: { PATH: join(folder, 'bin'), APT_CONFIG: join(folder, 'apt.conf'), XDG_CACHE_HOME: folder },
  };
}

test.each(['redis', 'valkey'])('%s is unpacked with its libraries, from empty package lists', (name) => {
  const { folder, env } = debian();
  const server =
    '#!/bin/sh\nIFS=:; for d in $LD_LIBRARY_PATH; do [ -f $d/libneeded.so ] && echo ready && exit; done; exit 127';
  publish(folder, `${name}-server`, `${name}-tools`, {});
  publish(folder, `${name}-tools`, 'libneeded1', { [`usr/bin/${name}-server`]: server });
  publish(folder, 'libneeded1', '', { 'usr/lib/x86_64-linux-gnu/libneeded.so': '' });

  const said = [];
  const program = getRedis((line) => said.push(line), env);
  expect(execFileSync(program.path, { env: program.env, encoding: 'utf8' })).toBe('ready\n');
  expect(getRedis((line) => said.push(line), env)).toEqual(program);
  expect(said).toEqual([expect.stringContaining('apt-get download')]);
  expect(readdirSync(join(folder, 'lists'))).toEqual([]);
});

test('a source without Redis gives the cause and the line to run', () => {
  expect(() => getRedis(() => {}, debian().env)).toThrow(
    /neither redis-server nor valkey-server.*; run: sudo apt-get install redis-server/,
  );
});
