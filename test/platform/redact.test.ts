import { runInNewContext } from 'node:vm';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { redact, redactValue, registerSecret } from '../../src/platform/redact.ts';
import { withoutKeys } from '../../src/platform/redaction/keys.ts';

/** Each has § where the secret stands. */
const FORMS = [
  'postgres://app:§@db:5432/orders',
  'redis://:§@cache:6379/0',
  'amqp://ops@example.com:§@mq/vhost',
  'mongodb://a:§@one:27017,two:27017/db?replicaSet=rs0',
  'dial app:§@tcp(db:3306)/orders failed',
  'dsn app:§@db.shop:5432/orders',
  'jdbc:mysql://db/orders?user=app&password=§&ssl=true',
  'jdbc:oracle:thin:app/§@db:1521:orders',
  'Server=db;Password=§;User Id=app',
  'AccountName=shop;AccountKey=§;EndpointSuffix=example.net',
  'host=db password=§ sslmode=require',
  "host=db password='§' sslmode=require",
  'level=info msg="retrying with token=§" attempt=2',
  'PGPASSWORD=§ psql',
  'export STRIPE_KEY="§"',
  'DB_PASS=§',
  '-Dspring.datasource.password=§ -jar app.jar',
  '{"user":"app","password":"§"}',
  '{"headers":{"Authorization":["§"]}}',
  '{"env":[{"name":"API_TOKEN","value":"§"}]}',
  '{"args":["--client-secret","§","--verbose"]}',
  '{"msg":"body {\\"apiKey\\":\\"§\\"}"}',
  'sent {"clientSecret": "§", "id": 4}',
  'msg="sent {\\"password\\":\\"§\\"}"',
  "config {'password': '§', 'port': 5432}",
  ':password => "§"',
  'config {User:app Password:§ Port:5432}',
  'db:\n  password: §\n  port: 5432',
  'password: |\n  §\nport: 5432',
  '- name: DB_PASSWORD\n  value: §\n- name: PORT',
  'EnvVar{Name:API_TOKEN,Value:§,ValueFrom:nil}',
  'connecting with password: § to db',
  'login with password "§" refused',
  'the password is § now',
  'run --password § --host db',
  'run --api-key=§ --host db',
  'args: ["--token", "§"]',
  'mysql -h db -u app -p§ orders',
  'redis-cli -h cache -a § ping',
  'curl -s -u admin:§ http://grafana/api',
  "CREATE USER app IDENTIFIED BY '§';",
  '<password>§</password>',
  'Authorization: Bearer §',
  'authorization: Basic §',
  'Proxy-Authorization: §',
  'X-Api-Key: §',
  'sent Bearer § upstream',
  'Cookie: §',
  'https://store.example/a?X-Amz-Signature=§&X-Amz-Expires=60',
  'https://store.example/a?sv=2024&sig=§',
  'https://maps.example/a?key=§',
  'https://sso.example/?next=%2Fa%3Faccess_token%3D§%26b',
  'https://hooks.slack.com/services/§',
  '\u001b[36mpassword\u001b[0m=§ done',
];

const HARMLESS = [
  'secret "db-creds" not found',
  "Access denied for user 'app'@'10.0.0.7' (using password: YES)",
  'FATAL: password authentication failed for user "app"',
  'WRONGPASS invalid username-password pair or user is disabled.',
  'NOAUTH Authentication required.',
  "couldn't find key password in Secret shop/db-creds",
  'MountVolume.SetUp failed for volume "kube-api-access-x7k2p" : failed to fetch token: serviceaccounts "web" not found',
  'failed to authorize: failed to fetch anonymous token: unexpected status: 401 Unauthorized',
  'failed to fetch oauth token: Post "https://auth.example/token": dial tcp: i/o timeout',
  'pull access denied: authorization failed: no basic auth credentials',
  'refresh token: oauth2: cannot fetch token: 400 Bad Request',
  'reading password: permission denied',
  'open /var/run/secrets/kubernetes.io/serviceaccount/token: no such file or directory',
  `registry.example:5000/shop/web:1.4@sha256:${'3f9a'.repeat(16)}`,
  `docker-pullable://web:1.4@sha256:${'3f9a'.repeat(16)}`,
  `web:1.4@sha256:${'12ab'.repeat(16)}`,
  '3f9a'.repeat(16),
  'image registry.example/auth-token:stable',
  'dial tcp token-service:8080: connection refused',
  'dial tcp auth-token:8080 refused',
  'http://web:8080/users/ops@example.com',
  'secretName: db-creds',
  'secret=shop/db-creds',
  'imagePullSecret: registry-login',
  'PASSWORD_FILE=/run/secrets/db',
  '--token-file /etc/agent/token --password-stdin',
  'GOOGLE_APPLICATION_CREDENTIALS=/etc/gcp/key.json',
  'password=${DB_PASSWORD}',
  "DB_PASSWORD: <set to the key 'password' in secret 'db-creds'>",
  'automountServiceAccountToken: false',
  'max_tokens=4096 token_ttl=30m',
  'flag --token is required',
  'Bearer token is missing; Basic authentication is off',
  'untolerated taint {key: node.kubernetes.io/unreachable}',
  'pod task-runner-7d9f8b6c5d-x2x7k and disk-pressure-exporter-5c9d7f6b8',
  '{"secret":{"secretName":"db-creds"},"traceId":12345678901234567890, "tokens": 1200}',
];

const secrets = fc.stringMatching(/^[A-Z][a-z]\d[A-Za-z0-9]{13,30}$/);
const fragments = fc.oneof(
  fc.constantFrom(...FORMS, ...HARMLESS).map((form) => form.replace('§', 'Zq7xw2Lk9Pv4Tn')),
  fc.constantFrom(
    ...'password token= secret: cookie: --token Bearer :// @ " \' \\ \\" { } [ ] , ; & | = :'.split(' '),
  ),
  fc.constantFrom(' ', '\n', '[redacted]'),
  fc.string({ maxLength: 6 }),
);
const noise = fc.array(fragments, { maxLength: 8 }).map((parts) => parts.join(''));
const runs = { seed: 6, numRuns: 1500 };

describe('redact', () => {
  test.each(FORMS)('masks the secret, and only it, in %j', (form) => {
    expect(redact(form.replace('§', 'Zq7xw2Lk9Pv4Tn'))).toBe(form.replace('§', '[redacted]'));
  });

  test.each(HARMLESS)('keeps %j', (text) => {
    expect(redact(text)).toBe(text);
  });

  test.each([
    ['postgres://app:p@ss/w:rd#1@db/orders', 'postgres://app:[redacted]@db/orders'],
    ['password=a&b;c,d"e next=1', 'password=[redacted] next=1'],
    ['password="two \\" words" next=1', 'password="[redacted]" next=1'],
    ['password: correct horse battery\nport: 1', 'password: [redacted]\nport: 1'],
    ['tried password: swordfish for app', 'tried password: [redacted] for app'],
    ['{"password":123456}', '{"password":"[redacted]"}'],
    ['Cookie: theme=dark; sid=abc\nHost: web', 'Cookie: [redacted]\nHost: web'],
    ['Authorization: Digest username="a", response="b"x', 'Authorization: [redacted]'],
    ['a -----BEGIN RSA PRIVATE KEY-----\nMIIabc\n-----END RSA PRIVATE KEY----- b', 'a [redacted] b'],
    ['cut -----BEGIN PRIVATE KEY-----\nMIIabc', 'cut [redacted]'],
    ['Zq7xw2Lk'.repeat(8), '[redacted]'],
  ])('masks all of an awkward secret in %j', (text, expected) => {
    expect(redact(text)).toBe(expected);
  });

  // Joined here so that secret scanners do not take this file for a leak.
  test.each(
    'ghp_ github_pat_ glpat- xoxb- xapp-1- sk- sk-proj- sk-ant- sk_live_ whsec_ AIza ya29. GOCSPX- hvs. npm_ hf_ glsa_ dckr_pat_ pypi-AgE LS0tLS1CRUdJTi eyJhbGciOiJ9.e30.'
      .split(' ')
      .map((prefix) => prefix + 'Zq7xw2Lk9'.repeat(4))
      .concat(`AKIA${'Z7'.repeat(8)}`),
  )('knows %s by its prefix', (token) => {
    expect(redact(`got ${token} back`)).toBe('got [redacted] back');
  });

  test('masks a registered value in any spelling', () => {
    registerSecret('own "odd" value/1');
    expect(redact('a own "odd" value/1 b own%20%22odd%22%20value%2F1')).toBe('a [redacted] b [redacted]');
    expect(redact(JSON.stringify({ msg: 'own "odd" value/1' }))).toBe('{"msg":"[redacted]"}');
  });

  test('no secret survives, bare or inside a log line', () => {
    const property = fc.property(fc.constantFrom(...FORMS), secrets, (form, secret) => {
      const text = form.replace('§', secret);
      expect(redact(`started\n${text}\ndone`)).not.toContain(secret);
      expect(redact(JSON.stringify({ level: 30, msg: text }))).not.toContain(secret);
    });
    fc.assert(property, runs);
  });

  test('is idempotent', () => {
    const property = fc.property(noise, (text) => {
      expect(redact(redact(text))).toBe(redact(text));
    });
    fc.assert(property, runs);
  });

  test('keeps a JSON line valid, with its other fields', () => {
    const property = fc.property(noise, fc.jsonValue({ maxDepth: 2 }), (msg, password) => {
      const line = redact(`${JSON.stringify({ msg, password, level: 30 })}\n`);
      expect(JSON.parse(line).level).toBe(30);
      expect(line.endsWith('}\n')).toBe(true);
    });
    fc.assert(property, runs);
  });

  // Quadratic work on this much text takes minutes, and only a script's timeout can interrupt a pattern.
  test.each([
    ...'a " \\ - @ ://a: ://a:@ a:a= eyJ eyJaaaaaaaa- auth= token= token=1& token=" token=[ password:| value: <token> --token'.split(
      ' ',
    ),
    ...[' ', '\n', 'curl ', 'token ', 'Cookie: a ', 'token: a ', '-----BEGIN PRIVATE KEY', '{"a":'],
  ])('finishes on a long run of %j', (piece) => {
    const text = `token @${piece.repeat(300_000 / piece.length)}`;
    expect(runInNewContext('redact(text)', { redact, text }, { timeout: 20_000 })).toMatch(/^token @/);
  });
});

describe('redactValue', () => {
  test.each([
    ['DB_PASSWORD', 'plain words'],
    ['DB_PASSWORD_REPLICA', '1234'],
    ['SECRET', 'db-creds'],
    ['SECRET_KEY_BASE', 'abc'],
    ['AWS_SECRET_ACCESS_KEY', '/Zq7xw2Lk9/Pv4Tn'],
    ['PAYMENTS_KEY', 'abc'],
    ['apiKey', 'abc'],
    ['example.com/auth-token', 'abc'],
    ['TOKEN_FOR_BILLING', 'Zq7xw2Lk9Pv4Tn'],
    ['secret', 'Zq7xw2Lk9Pv4Tn'],
  ])('masks %s', (name, value) => {
    expect(redactValue(name, value)).toBe('[redacted]');
  });

  test.each([
    ['secret', 'db-creds'],
    ['secret_name', 'db-creds'],
    ['existingSecret', 'db'],
    ['DB_PASSWORD_FILE', '/run/secrets/db'],
    ['DB_PASSWORD', ''],
    ['DB_PASSWORD', '$(FROM_VAULT)'],
    ['TOKEN_SERVICE_ADDR', 'tokens:8080'],
    ['AUTH_SERVICE', 'auth:8080'],
    ['TOKEN_SERVICE', 'token-service-v2:8080'],
    ['ALLOW_EMPTY_PASSWORD', 'yes'],
    ['incident_key', '3f9a3f9a3f9a3f9a3f9a'],
    ['PWD', '/app'],
  ])('keeps %s=%s', (name, value) => {
    expect(redactValue(name, value)).toBe(value);
  });

  test('keeps the address in a connection string', () => {
    expect(redactValue('DATABASE_URL', 'postgres://app:abc@db:5432/x')).toBe(
      'postgres://app:[redacted]@db:5432/x',
    );
  });
});

describe('a private key in a log', () => {
  const [header, footer] = ['BEGIN', 'END'].map((edge) => `-----${edge} RSA PRIVATE KEY-----`);
  const body = ['MIIE'.padEnd(64, 'x7'), 'shortTail'];
  const kept = (...lines) => withoutKeys(lines.map((text) => ({ text }))).map(({ text }) => text);

  test.each(['', '12:00:01 INFO '])('loses every line of its body, after the prefix %j', (prefix) => {
    const prefixed = (...lines) => lines.map((line) => prefix + line);
    expect(kept(...prefixed('before', header, ...body, footer, 'after'))).toEqual(
      prefixed('before', header, footer, 'after'),
    );
  });

  test('takes no other line with it', () => {
    const commit = `built from ${'a1'.repeat(20)}`;
    expect(kept(header, body[0], 'panic: bad key', commit)).toEqual([header, 'panic: bad key', commit]);
    const inOneLine = [header, ...body, footer].join(' ');
    expect(kept('before', inOneLine, commit)).toEqual(['before', inOneLine, commit]);
  });
});
