import { readFileSync } from 'node:fs';
import type { RequestOptions } from 'node:https';
import { ExecAuth } from '@kubernetes/client-node/dist/exec_auth.js';
import { FileAuth } from '@kubernetes/client-node/dist/file_auth.js';
import type { KubeContext } from './context.ts';

const pem = (file?: string, data?: string) =>
  file ? readFileSync(file) : data ? Buffer.from(data, 'base64') : undefined;

/**
 * Returns a function that gives the TLS options and headers for a request.
 *
 * The client's `KubeConfig` imports every generated API, which takes longer than a whole triage. So the
 * usual methods use its small authenticators directly, and only the rest (OIDC, cloud providers, proxies,
 * impersonation, passwords) load it.
 */
export function credentialsOf({ cluster, user }: KubeContext): () => Promise<RequestOptions> {
  const authenticator = [new ExecAuth(), new FileAuth()].find((one) => one.isAuthProvider(user));
  const isUnusual =
    cluster.proxyUrl ||
    user.username ||
    user.impersonateUser ||
    (Boolean(user.authProvider) && !authenticator);

  if (isUnusual) {
    const loading = import('@kubernetes/client-node').then(({ KubeConfig }) => {
      const kubeConfig = new KubeConfig();
      kubeConfig.loadFromClusterAndUser(cluster, user);
      return kubeConfig;
    });
    return async () => {
      const options: RequestOptions = {};
      await (await loading).applyToHTTPSOptions(options);
      // Its agent closes each connection, so it is kept only where it knows the way through a proxy.
      return cluster.proxyUrl ? options : { ...options, agent: undefined };
    };
  }

  return async () => {
    const options: RequestOptions = {
      ca: pem(cluster.caFile, cluster.caData),
      cert: pem(user.certFile, user.certData),
      key: pem(user.keyFile, user.keyData),
      headers: user.token ? { Authorization: `Bearer ${user.token}` } : {},
      ...(cluster.tlsServerName && { servername: cluster.tlsServerName }),
      ...(cluster.skipTLSVerify && { rejectUnauthorized: false }),
    };
    await authenticator?.applyAuthentication(user, options);
    return options;
  };
}
