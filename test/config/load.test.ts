import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { loadConfig, loadVariables } from '../../src/config/load.ts';
import { redact } from '../../src/platform/redact.ts';
import { folderWith, SAVED_AS } from '../support/saved-files.ts';

const load = (files, variables = {}) => loadConfig(undefined, variables, folderWith(files));
const loadYaml = (text, variables?) => load({ 'greenlight.yaml': text }, variables);
const dotenv = (text, variables = {}) => loadVariables(variables, folderWith({ '.env': text }));

describe('the config file', () => {
  test.each([
    [
      'access:\n  - role: admin\n    who: [U1]\n    namespace: [a]',
      ':4: access[0].namespace: unknown key; did you mean "namespaces"?',
    ],
    ['# note\nAllow: []', ':2: Allow: unknown key; did you mean "allow"?'],
    ['debounce: 1s', ':1: debounce: unknown key; it belongs under "storms"'],
    ['storms:\n  zebra: 1', ':2: storms.zebra: unknown key; the keys here are threads'],
    ['access:\n  - role: admin\n    who: [U1]\n  - role: admin', ':4: access[1].who: is missing'],
    [
      'access:\n  - role: boss\n    who: [U1]',
      ':2: access[0].role: expected one of responder, approver, admin',
    ],
    ['allow:\n  - actions: [scale]\n    namespaces:', ':3: allow[0].namespaces: has no value'],
    ['namespaces: shop', ':1: namespaces: expected a list'],
    ['storms:\n  debounce: 30', ':2: storms.debounce: expected a duration such as 30s'],
    ['gate:\n  hourlyCap: "5"', ':2: gate.hourlyCap: expected a number, without quotes'],
    ['- a', ':1: expected keys and values'],
    ['storms:\n\tdebounce: 1s', ':2: not valid YAML'],
    ['failover: 1s\nfailover: 2s', ':2: not valid YAML'],
    ['failover: 1s\n---\nallow: []', ':2: not valid YAML: a second document'],
    ['namespaces: [*a]', ': not valid YAML'],
    [
      'clusters:\n  - name: eu\n  - name: eu\n    context: b',
      ':3: clusters[1].name: another cluster is already',
    ],
    ['clusters:\n  - name: eu\n  - name: us', ':3: clusters[1]: needs a context'],
    ['clusters: [{name: eu}]\nnamespaces: [a]', ':2: namespaces: has no effect beside "clusters"'],
    [
      'clusters: [{name: prod}]\nallow:\n  - {actions: [scale], clusters: [prd]}',
      ':3: allow[0].clusters[0]: no cluster is named "prd"; did you mean "prod"?',
    ],
    ['loki:\n  tokenEnv: LOKI_TOKEN', ':2: loki.tokenEnv: the variable LOKI_TOKEN is not set'],
    ['notify:\n  grafana: {tokenEnv: SET}', ':2: notify.grafana: needs "url", or GRAFANA_URL'],
    [Buffer.from('allow: []\ncontext: zürich', 'latin1'), ':2: this is not UTF-8 or UTF-16 text'],
  ])('names the line and the fix for mistake %#', (text, message) => {
    expect(() => loadYaml(text, { SET: 'x' })).toThrow(`greenlight.yaml${message}`);
  });

  test('points a secret out of the file without repeating it', () => {
    expect(() => loadYaml('loki:\n  token: s3cr3t')).toThrow(/name a variable in "tokenEnv"$/);
    expect(() => loadYaml('loki:\n  tokenEnv: s3cr3t')).toThrow(
      /expected the name of an environment variable$/,
    );
  });

  test('may be absent or empty, unless it was asked for by name', () => {
    expect(load({}).clusters).toMatchObject([{ name: 'default' }]);
    expect(loadYaml('# nothing yet\n').allow).toEqual([]);
    expect(loadYaml('allow:\n#  - actions: [scale]\n').allow).toEqual([]);
    expect(() => loadYaml('namespaces:\n#  - shop\n')).toThrow('has no value');
    const folder = folderWith({});
    expect(() => loadConfig(join(folder, 'a.yaml'), {}, folder)).toThrow('a.yaml: there is no such file');
  });

  test('takes words in any case, stray spaces and no-break spaces', () => {
    const config = loadYaml('access:\n\u00A0\u00A0- {role: " Approver", who: ["U1 "]}\nfailover: " 2 M "');
    expect(config).toMatchObject({ access: [{ role: 'approver', who: ['U1'] }], failover: 120_000 });
  });
});

test.each(SAVED_AS)('reads a config and .env saved as %s', (_, save) => {
  const config = load({
    'greenlight.yaml': save('# Zürich\ncontext: zürich\nstorms:\n  debounce: 2s\n'),
    '.env': save('SLACK_CHANNEL=#zürich\nLOG_LEVEL=Debug\nPORT="9000"\n'),
  });
  expect(config).toMatchObject({
    clusters: [{ context: 'zürich' }],
    storms: { debounce: 2000 },
    env: { SLACK_CHANNEL: '#zürich', LOG_LEVEL: 'debug', PORT: 9000 },
  });
});

describe('variables', () => {
  test.each(['B', 'B: 2', 'B="open', 'B=“curly”', 'B="a" b'])('.env refuses the line %s', (line) => {
    expect(() => dotenv(`A=1\n\n${line}\nC=3`)).toThrow('.env:3: expected NAME=value');
  });

  test('.env takes exports, quotes, comments and values over several lines', () => {
    const text = [
      '# note',
      ' export A = 1 # one',
      'B="x # y\\nz"',
      "C='$A",
      "d'",
      'D=a#b=c',
      'E= # unset',
      'F=#ops',
    ];
    expect(dotenv(text.join('\n'))).toEqual({
      A: '1',
      B: 'x # y\nz',
      C: '$A\nd',
      D: 'a#b=c',
      E: '',
      F: '#ops',
    });
  });

  test('the environment wins over .env, in either form, unless it is blank', () => {
    const variables = dotenv('A=file\nB=file\nC=file', { A: 'real', B_FILE: '/run/b', C: ' ' });
    expect(variables).toEqual({ A: 'real', B_FILE: '/run/b', C: 'file' });
  });

  test('blank ones are unset, and bad ones are named', () => {
    expect(load({}, { PORT: '', LOKI_URL: ' ' }).env).toMatchObject({ PORT: 8080, LOKI_URL: undefined });
    expect(() => load({}, { PORT: 'http', LOKI_URL: 'loki:3100' })).toThrow(
      /LOKI_URL: expected an http.*PORT: /,
    );
  });

  test('a wrong word lists the right ones', () => {
    expect(() => load({}, { LOG_LEVEL: 'debug.' })).toThrow('LOG_LEVEL: expected one of trace, debug, info');
  });

  test('NAME_FILE supplies any variable', () => {
    const path = join(folderWith({ token: '\uFEFFfrom-a-file-8812\r\n' }), 'token');
    const config = loadYaml('loki: {tokenEnv: OWN}', { WEBHOOK_TOKEN_FILE: path, OWN_FILE: path });
    expect([config.env.WEBHOOK_TOKEN, config.secret('OWN')]).toEqual([
      'from-a-file-8812',
      'from-a-file-8812',
    ]);
    expect(() => load({}, { WEBHOOK_TOKEN_FILE: `${path}x` })).toThrow('WEBHOOK_TOKEN_FILE: cannot read');
    expect(() => load({}, { WEBHOOK_TOKEN_FILE: path, WEBHOOK_TOKEN: 'a' })).toThrow('both set');
  });

  test('every credential is masked from then on, and nothing else', () => {
    const secrets = ['plain-one-71', 'plain-two-71', 'plain-three-71', 'plain@four-71', 'plain-five-71'];
    expect(secrets.map(redact)).toEqual(secrets);
    loadYaml('loki: {passwordEnv: OWN}\nprometheus: {url: "https://u:plain-five-71@example.com"}', {
      WEBHOOK_TOKEN: 'plain-one-71,plain-two-71',
      OWN: 'plain-three-71',
      REDIS_URL: 'redis://:plain%40four-71@example.com',
      SLACK_CHANNEL: 'plain-channel',
    });
    expect(new Set(secrets.map(redact))).toEqual(new Set(['[redacted]']));
    expect(redact('plain-channel')).toBe('plain-channel');
  });
});
