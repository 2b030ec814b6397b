import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { startSmtp, VARIABLES } from '../notify/stand-ins.ts';
import { baseSettings, breakByRollout, variablesFor } from '../support/app.ts';
import { writeCertificate } from '../support/certificate.ts';
import { startCluster } from '../support/cluster.ts';
import { serve } from '../support/process.ts';
import { startRedis, tempFolder } from '../support/redis.ts';
import { startTestSlack } from '../support/slack.ts';
import { firing, postAlerts } from '../support/webhook.ts';

/** Sends an alert to a Greenlight whose mail server has a certificate of its own making. */
async function alertWith(security, { isTrusted }) {
  const { key, cert } = writeCertificate(tempFolder());
  const tls = { key: readFileSync(key), cert: readFileSync(cert), secure: security === 'tls' };
  const [smtp, slack, cluster, { url: redisUrl }] = await Promise.all([
    startSmtp({}, { ...tls, disabledCommands: [], allowInsecureAuth: false }),
    startTestSlack(),
    startCluster(),
    startRedis(),
  ]);
  const email = { ...smtp.settings, security, recipients: [{ address: 'ops@example.com' }] };
  const trust = isTrusted ? { NODE_EXTRA_CA_CERTS: cert } : {};
  const greenlight = await serve({
    env: { ...variablesFor({ slack, cluster, redisUrl }), ...VARIABLES, ...trust },
    settings: { ...baseSettings(slack), notify: { email } },
  });
  breakByRollout(cluster);
  await postAlerts(greenlight.url, [firing()]);
  return { smtp, greenlight };
}

test.each(['starttls', 'tls'])('email goes over %s to a server that is trusted', async (security) => {
  const { smtp } = await alertWith(security, { isTrusted: true });
  await expect.poll(() => smtp.mails).toMatchObject([{ text: expect.stringContaining('shop/checkout') }]);
});

test.each(['starttls', 'tls'])('over %s, a server that is not trusted gets no password', async (security) => {
  const { smtp, greenlight } = await alertWith(security, { isTrusted: false });
  await expect.poll(greenlight.output).toMatch(/self.signed certificate/);
  expect([smtp.logins, smtp.mails]).toEqual([[], []]);
});
