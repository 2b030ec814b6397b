import { createHmac, hash, timingSafeEqual } from 'node:crypto';
import type { Config } from '../config/config.ts';
import { splitSecrets } from '../config/values.ts';
import type { Signature, Source } from './sources/source.ts';

interface Credential {
  secret: string;
  clusters: string[];
}

// Comparing digests hides the length of a secret as well as its content.
const digestOf = (text: string) => hash('sha256', text, 'buffer');

function tokensOf(config: Config): Credential[] {
  const grant = (value: string | undefined, clusters: string[]) =>
    splitSecrets(value).map((secret) => ({ secret, clusters }));
  return [
    ...grant(
      config.env.WEBHOOK_TOKEN,
      config.clusters.map(({ name }) => name),
    ),
    ...config.clusters.flatMap(({ name, webhookTokenEnv }) =>
      grant(webhookTokenEnv && config.secret(webhookTokenEnv), [name]),
    ),
  ];
}

/** A bearer token, or the password of basic authentication. */
function tokenIn(authorization = ''): string | undefined {
  const [, scheme, value = ''] = /^(bearer|basic) +(\S+)$/i.exec(authorization) ?? [];
  if (scheme === undefined) return undefined;
  return scheme.toLowerCase() === 'bearer'
    ? value
    : Buffer.from(value, 'base64')
        .toString()
        .replace(/^[^:]*:/, '');
}

const clustersOf = (matches: Credential[]) => [...new Set(matches.flatMap(({ clusters }) => clusters))];

/** Whether any sender could authenticate. */
export function hasWebhookCredentials(config: Config): boolean {
  const { GRAFANA_WEBHOOK_SECRET, PAGERDUTY_WEBHOOK_SECRET } = config.env;
  return tokensOf(config).length > 0 || Boolean(GRAFANA_WEBHOOK_SECRET ?? PAGERDUTY_WEBHOOK_SECRET);
}

/** Checks a source's credentials in constant time. Each check returns the clusters that it opens. */
export function createAuthenticator(config: Config, { signing }: Source) {
  const tokens = tokensOf(config).map((token) => ({ ...token, digest: digestOf(token.secret) }));
  const everywhere = config.clusters.map(({ name }) => name);
  const secrets = splitSecrets(signing && config.env[signing.secretVariable]);
  const signingKeys = [...tokens, ...secrets.map((secret) => ({ secret, clusters: everywhere }))];

  function byToken(authorization: string | undefined): string[] {
    const token = tokenIn(authorization);
    if (token === undefined) return [];
    const given = digestOf(token);
    return clustersOf(tokens.filter(({ digest }) => timingSafeEqual(digest, given)));
  }

  function bySignature({ digests, prefix }: Signature, body: Buffer): string[] {
    const given = digests.filter((hex) => /^[0-9a-f]{64}$/i.test(hex)).map((hex) => Buffer.from(hex, 'hex'));
    return clustersOf(
      signingKeys.filter(({ secret }) => {
        const expected = createHmac('sha256', secret).update(prefix).update(body).digest();
        return given.some((digest) => timingSafeEqual(digest, expected));
      }),
    );
  }

  return { byToken, bySignature };
}
