import { existsSync } from 'node:fs';
import { isIPv6 } from 'node:net';
import { homedir } from 'node:os';
import { delimiter, dirname, join, resolve } from 'node:path';
import {
  type Cluster,
  newClusters,
  newContexts,
  newUsers,
  type User,
} from '@kubernetes/client-node/dist/config_types.js';
import { parse } from 'yaml';
import { z } from 'zod';
import type { ClusterSettings } from '../../config/clusters.ts';
import type { Config } from '../../config/config.ts';
import { reasonOf, UserError } from '../../platform/errors.ts';
import { listSome } from '../../platform/text.ts';
import { readTextFile } from '../../platform/text-file.ts';

/** One API server and who Greenlight is to it. */
export interface KubeContext {
  cluster: Cluster;
  user: User;
}

const SERVICE_ACCOUNT = '/var/run/secrets/kubernetes.io/serviceaccount';
const LENIENT = { onInvalidEntry: 'filter' } as const;

const fileSchema = z.looseObject({
  'current-context': z.string().nullish(),
  users: z
    .array(
      z.looseObject({
        name: z.string(),
        user: z.looseObject({ tokenFile: z.string().optional() }).nullish(),
      }),
    )
    .nullish(),
});

const fromTokenFile = (tokenFile: string) => ({ authProvider: { name: 'tokenFile', config: { tokenFile } } });

function readKubeconfig(path: string) {
  const text = readTextFile(path);
  const beside = (file?: string) => (file ? resolve(dirname(path), file) : undefined);
  try {
    const file = fileSchema.parse(parse(text) ?? {});
    return {
      current: file['current-context'],
      contexts: newContexts(file.contexts, LENIENT),
      clusters: newClusters(file.clusters, LENIENT).map((one) => ({ ...one, caFile: beside(one.caFile) })),
      users: newUsers(file.users, LENIENT).map((user): User => {
        // The client does not know kubectl's `tokenFile`, but has a provider that does the same.
        const tokenFile = beside(file.users?.find(({ name }) => name === user.name)?.user?.tokenFile);
        const files = { certFile: beside(user.certFile), keyFile: beside(user.keyFile) };
        return { ...user, ...files, ...(tokenFile && fromTokenFile(tokenFile)) };
      }),
    };
  } catch (error) {
    const reason = error instanceof z.ZodError ? 'it does not have the shape of one' : reasonOf(error);
    throw new UserError('kubeconfig-invalid', `${path} is not a kubeconfig: ${reason}`);
  }
}

function inCluster({ secret: variable }: Config): KubeContext | undefined {
  const host = variable('KUBERNETES_SERVICE_HOST');
  if (!host || !existsSync(`${SERVICE_ACCOUNT}/token`)) return undefined;
  const server = `https://${isIPv6(host) ? `[${host}]` : host}:${variable('KUBERNETES_SERVICE_PORT') ?? '443'}`;
  return {
    cluster: { name: 'in-cluster', server, caFile: `${SERVICE_ACCOUNT}/ca.crt`, skipTLSVerify: false },
    user: { name: 'service-account', ...fromTokenFile(`${SERVICE_ACCOUNT}/token`) },
  };
}

/** `KUBECONFIG`, else the in-cluster account, else the default kubeconfig. As in kubectl, the first file wins. */
export function selectContext(config: Config, settings: Pick<ClusterSettings, 'context'>): KubeContext {
  const own = config.env.KUBECONFIG === undefined && settings.context === undefined && inCluster(config);
  if (own) return own;
  const wanted = config.env.KUBECONFIG ?? join(homedir(), '.kube', 'config');
  const files = wanted.split(delimiter).filter(existsSync).map(readKubeconfig);
  if (files.length === 0) {
    throw new UserError('kubeconfig-missing', `there is no kubeconfig at ${wanted}; set KUBECONFIG`);
  }
  const name = settings.context ?? files.find((file) => file.current)?.current;
  const contexts = files.flatMap((file) => file.contexts);
  const context = contexts.find((one) => one.name === name);
  const cluster = files.flatMap((file) => file.clusters).find((one) => one.name === context?.cluster);
  if (!context || !cluster) {
    const lacks = name ? `no usable context "${name}"` : 'no current context';
    const known = listSome(contexts.map((one) => one.name)) || 'none';
    throw new UserError('kubeconfig-context', `${wanted} has ${lacks} (its contexts: ${known})`);
  }
  const user = files.flatMap((file) => file.users).find((one) => one.name === context.user);
  // The client takes plain HTTP, as `kubectl proxy` serves, only with this flag. It has no other effect there.
  const skipTLSVerify = cluster.skipTLSVerify || cluster.server.startsWith('http:');
  return { cluster: { ...cluster, skipTLSVerify }, user: user ?? { name: 'anonymous' } };
}
