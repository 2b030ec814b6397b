import type { Config } from '../../config/config.ts';
import { SEVERITIES } from '../../config/values.ts';
import { clip } from '../../platform/text.ts';
import { bulletinOf, findingOf } from '../bulletin.ts';
import { html, plainText } from '../render.ts';
import { type DestinationFactory, SEND_TIMEOUT_MS, type Situation } from './destination.ts';

type Settings = NonNullable<Config['notify']['email']>;
type Recipient = Settings['recipients'][number];

const IMPLICIT_TLS_PORT = 465;

async function transportFor({ host, port, security, username, passwordEnv }: Settings, { secret }: Config) {
  const { createTransport } = await import('nodemailer');
  const mode = security ?? (port === IMPLICIT_TLS_PORT ? 'tls' : 'starttls');
  return createTransport({
    host,
    port,
    secure: mode === 'tls',
    requireTLS: mode === 'starttls',
    ignoreTLS: mode === 'none',
    auth: username === undefined ? undefined : { user: username, pass: passwordEnv && secret(passwordEnv) },
    dnsTimeout: SEND_TIMEOUT_MS,
    connectionTimeout: SEND_TIMEOUT_MS,
    greetingTimeout: SEND_TIMEOUT_MS,
    socketTimeout: SEND_TIMEOUT_MS,
    disableFileAccess: true,
    disableUrlAccess: true,
  });
}

function wants({ minSeverity, sources }: Recipient, { incident, alerts }: Situation): boolean {
  // A question has no severity, so only a recipient who asks for questions gets them.
  if (incident.kind === 'request') return sources?.includes('request') ?? false;
  const isSevereEnough = SEVERITIES.indexOf(incident.severity) <= SEVERITIES.indexOf(minSeverity);
  return (
    isSevereEnough && (sources?.some((source) => alerts.some((alert) => alert.source === source)) ?? true)
  );
}

/** One message for each recipient, and a reply to it when the leading cause changes. */
export const email: DestinationFactory = (config) => {
  const settings = config.notify.email;
  if (!settings) return undefined;
  return {
    name: 'email',
    check: async () => (await transportFor(settings, config)).verify(),
    deliveries(situation) {
      const { incident, report } = situation;
      if (!report) return [];
      const bulletin = bulletinOf(incident, report);
      // Mail programs decode "=?" in a header as the start of other text, which could hold anything.
      const headline = bulletin.headline.replace(/[\s\p{C}]+/gu, ' ').replaceAll('=?', '= ?');
      return settings.recipients
        .filter((recipient) => wants(recipient, situation))
        .map(({ address }) => ({
          key: address,
          version: findingOf(report),
          async send(firstMessageId) {
            const transport = await transportFor(settings, config);
            const { messageId } = await transport.sendMail({
              from: { name: 'Greenlight', address: settings.from },
              to: { name: '', address },
              subject: `[${incident.severity}] ${clip(headline, 160)}`,
              text: plainText(bulletin),
              html: html(bulletin),
              inReplyTo: firstMessageId,
              references: firstMessageId,
              headers: { 'Auto-Submitted': 'auto-generated' },
            });
            return firstMessageId ?? messageId;
          },
        }));
    },
  };
};
