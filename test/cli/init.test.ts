import { existsSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { configTemplate, dotenvTemplate } from '../../src/cli/init/templates.ts';
import { parseConfig } from '../../src/config/config.ts';
import { environmentSchema } from '../../src/config/environment.ts';
import { loadConfig } from '../../src/config/load.ts';
import { catalogueOf } from '../../src/remediation/actions/catalogue.ts';
import { CLI, startProgram } from '../support/process.ts';
import { folderWith } from '../support/saved-files.ts';

async function init(files = {}, args = [], cwd = folderWith(files)) {
  const program = startProgram(process.execPath, [CLI, 'init', ...args], { cwd, env: {} });
  const code = await program.exited;
  return { code, cwd, output: program.output, read: (name) => readFileSync(join(cwd, name), 'utf8') };
}

test('writes a config that allows nothing, and a private .env with a token of its own', async () => {
  const [first, second] = await Promise.all([init(), init()]);
  const [config, other] = [first, second].map(({ cwd }) => loadConfig(undefined, {}, cwd));
  expect(first.code).toBe(0);
  expect(config).toMatchObject({
    allow: [],
    access: [],
    env: { WEBHOOK_TOKEN: expect.stringMatching(/^\w{64}$/) },
  });
  expect(other.env.WEBHOOK_TOKEN).not.toBe(config.env.WEBHOOK_TOKEN);
  expect(statSync(join(first.cwd, '.env')).mode & 0o777).toBe(0o600);
  expect(existsSync(new URL(/\$schema=(\S+)/.exec(first.read('greenlight.yaml'))[1]))).toBe(true);

  await expect.poll(first.output).toContain('greenlight serve');
  expect(first.output()).not.toContain(config.env.WEBHOOK_TOKEN);
  const link = new URL(/^https:\/\/api\.slack\.com\/apps\S+$/m.exec(first.output())[0]);
  const manifest = readFileSync(new URL('../../manifest.json', import.meta.url), 'utf8');
  expect(JSON.parse(link.searchParams.get('manifest_json'))).toEqual(JSON.parse(manifest));
});

test('neither overwrites nor hides a config, and writes through no link', async () => {
  const cwd = folderWith({ 'greenlight.yml': 'failover: 1s' });
  symlinkSync('elsewhere', join(cwd, '.env'));
  const { code, output, read } = await init({}, [], cwd);
  expect([code, read('greenlight.yml')]).toEqual([0, 'failover: 1s']);
  expect(['greenlight.yaml', 'elsewhere'].filter((name) => existsSync(join(cwd, name)))).toEqual([]);
  await expect.poll(output).toContain('Left .env as it is');
});

test('names a file that it cannot write', async () => {
  const { code, output } = await init({}, ['--config', 'missing/own.yaml']);
  expect(code).toBe(1);
  await expect.poll(output).toContain('greenlight: cannot write missing/own.yaml');
});

test('every example in the templates is valid once its # is removed', () => {
  const config = parseConfig(parse(configTemplate('schema').replace(/^#(?=\w| {2})/gm, '')), {});
  expect(config).toMatchObject({
    allow: [{ approvals: 1 }],
    access: [{}],
    routes: [{}],
    runbooks: ['runbooks'],
  });
  expect(() => catalogueOf(config)).not.toThrow();
  const names = [...dotenvTemplate('token').matchAll(/^#?(\w+)=/gm)].map(([, name]) => name);
  expect(Object.keys(environmentSchema.shape)).toEqual(expect.arrayContaining(names));
});
