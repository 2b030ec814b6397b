import { isIP } from 'node:net';
import type { Service } from '../evidence/kubernetes/objects.ts';
import type { Snapshot } from '../evidence/kubernetes/snapshot.ts';
import { type Engine, engineNamedIn, engineOnPort, isAboutDatabase } from './engines.ts';
import type { Setting } from './settings.ts';

/** What a host's name means to a pod. `unread` may be a Service in a namespace that was not read. */
export type Destination =
  | { is: 'service'; service: Service }
  | { is: 'missing' | 'unread'; namespace: string; name: string }
  | { is: 'outside' };

/** Where a setting points. A port whose host is in a Secret has no host. */
export interface Address {
  setting: Setting;
  /** The setting that gives the port, which may be another. */
  portSetting: Setting;
  scheme?: string;
  host?: string;
  port?: number;
  engine?: Engine;
  isDatabase: boolean;
  destination: Destination;
}

const OUTSIDE = { is: 'outside' } as const;
const DEFAULT_PORTS = new Map([
  ['http', 80],
  ['https', 443],
]);
const IN_URL =
  /\b([a-z][a-z\d+]{1,20}):\/\/\/?(?:[^\s/@]{1,200}@)?([a-z\d][\w.-]{0,252})(?::(\d{1,5}))?(?![\w.$({@-]|:\D)/gi;
const HOST_AND_PORT =
  /(?:^|[\s,=(])([a-z][a-z\d_.-]{0,252}|\d{1,3}(?:\.\d{1,3}){3}):(\d{2,5})(?=$|[\s,/);])/g;
const IN_CONNECTION_STRING = /\b(?:host|server)=([a-z][\w.-]{0,252})(?=$|[\s;])(?:.{0,200}?\bport=(\d+))?/gi;
/** A URL whose host is a variable, as in `mysql://$(DB_HOST):3306`. */
const HIDDEN_HOST = /\b([a-z]{2,20}):\/\/\$[({][^)}]{1,200}[)}]:(\d{2,5})\b/;
const HOST_NAME = /(?:host(?:name|s)?|addr(?:ess(?:es)?|s)?|servers?|endpoint|ur[il])(?= in |$)/i;
const PORT_NAME = /port(?= in |$)/i;
/** Values that look like addresses and are never dialled, or say where the workload itself is. */
const NOT_DIALLED =
  /image|no_proxy|listen|bind|advertis|origin|cors|allowed|redirect|issuer|public|passw|secret|token|version|(?:^|_)tag$|^(?:user|hostname|host)$/i;
const NO_HOST = /^(?:true|false|none|null|unix)$/;

export const isLocal = (host = ''): boolean => /^(?:localhost$|127\.|0\.0\.0\.0$)/.test(host);

export const serviceAt = (destination?: Destination): Service | undefined =>
  destination?.is === 'service' ? destination.service : undefined;

export function resolveHost(snapshot: Snapshot, from: string | undefined, host: string): Destination {
  if (isLocal(host)) return OUTSIDE;
  if (isIP(host)) {
    const service = snapshot.all('Service').find(({ spec }) => spec?.clusterIP === host);
    return service ? { is: 'service', service } : OUTSIDE;
  }
  const isQualified = /\.svc(?:\.|$)/.test(host);
  const labels = host.replace(/\.svc(?:\..*)?$/, '').split('.');
  const [last = '', beforeLast = ''] = labels.toReversed();
  // A pod of a StatefulSet is "pod.service".
  const own = isQualified || labels.length > 2 ? undefined : snapshot.find('Service', from, last);
  const isOwn = labels.length === 1;
  const [namespace = '', name] = isOwn ? [from, last] : [last, beforeLast];
  const service = snapshot.find('Service', namespace, name) ?? own;
  if (service) return { is: 'service', service };
  const exists = snapshot.knows('Namespace')
    ? snapshot.find('Namespace', undefined, namespace) !== undefined
    : undefined;
  // "example.de" has the shape of a Service in namespace "de", where listing finds nothing.
  const isInside =
    isOwn ||
    isQualified ||
    exists === true ||
    snapshot.all('Service', namespace).length > 0 ||
    (labels.length === 2 && exists === false && snapshot.find('Service', from, name) !== undefined);
  if (isInside)
    return {
      is: exists === false || snapshot.knows('Service', namespace) ? 'missing' : 'unread',
      namespace,
      name,
    };
  return labels.length === 2 && exists === undefined ? { is: 'unread', namespace, name } : OUTSIDE;
}

function targetsIn({ name, value }: Setting): { host: string; port?: number; scheme?: string }[] {
  const text = value.slice(0, 4000);
  const found = [
    ...[...text.matchAll(IN_URL)].map(([, scheme, host, port]) => ({ scheme, host, port })),
    ...[HOST_AND_PORT, IN_CONNECTION_STRING].flatMap((pattern) =>
      [...text.matchAll(pattern)].map(([, host, port]) => ({ scheme: undefined, host, port })),
    ),
  ].filter(({ scheme }) => !/^(?:file|unix|s3a?|gs|classpath|forward|no)$/.test(scheme ?? ''));
  if (found.length === 0 && HOST_NAME.test(name)) {
    const hosts = text.toLowerCase().split(',');
    return hosts.every((host) => /^(?!\d+$)[a-z\d][\w.-]*$/.test(host))
      ? hosts.map((host) => ({ host }))
      : [];
  }
  return found.map(({ scheme, host = '', port }) => ({
    scheme,
    host: host.toLowerCase(),
    port: Number(port) || undefined,
  }));
}

/** Every host and port in a workload's settings, whether in one value or split over HOST and PORT. */
export function addressesIn(
  snapshot: Snapshot,
  namespace: string | undefined,
  settings: Setting[],
): Address[] {
  const ports = new Map(
    settings
      .filter(({ name, value }) => PORT_NAME.test(name) && /^\d{1,5}$/.test(value))
      .map((setting) => [setting.name.replace(PORT_NAME, '').toLowerCase(), setting]),
  );
  // An upstream block of nginx names a group of servers, not a host.
  const groups = settings
    .filter(({ name }) => /(?:^|\.)upstream in /.test(name))
    .map(({ value }) => value.split(/\s/)[0]);
  const addresses = settings
    .filter(({ name }) => !NOT_DIALLED.test(name))
    .flatMap((setting) => targetsIn(setting).map((target) => ({ setting, ...target })))
    .filter(({ host }) => !isLocal(host) && !NO_HOST.test(host))
    .filter(({ host, port }) => port !== undefined || !groups.includes(host))
    .map(({ setting, host, scheme = '', port: inline }): Address => {
      const prefix = setting.name.replace(HOST_NAME, '').toLowerCase();
      const beside = inline === undefined && prefix !== '' ? ports.get(prefix) : undefined;
      const port = inline ?? (beside ? Number(beside.value) : DEFAULT_PORTS.get(scheme));
      const engine = DEFAULT_PORTS.has(scheme)
        ? undefined
        : (engineNamedIn(scheme) ?? engineNamedIn(setting.name) ?? engineOnPort(port) ?? engineNamedIn(host));
      const isDatabase = engine?.isDatabase ?? (!DEFAULT_PORTS.has(scheme) && isAboutDatabase(setting.name));
      const destination = resolveHost(snapshot, namespace, host);
      return { setting, portSetting: beside ?? setting, scheme, host, port, engine, isDatabase, destination };
    });

  const portSettings = [...ports.entries()]
    .filter(
      ([prefix]) =>
        !settings.some(
          ({ name }) => HOST_NAME.test(name) && name.replace(HOST_NAME, '').toLowerCase() === prefix,
        ),
    )
    .map(([, setting]) => ({ setting, port: setting.value, words: setting.name }));
  const hiddenHosts = settings.flatMap((setting) => {
    const [, words = '', port] = HIDDEN_HOST.exec(setting.value.slice(0, 4000)) ?? [];
    return port ? [{ setting, port, words }] : [];
  });
  const lonePorts = [...portSettings, ...hiddenHosts].map(({ setting, port, words }): Address => {
    const engine = engineNamedIn(words);
    const isDatabase = engine?.isDatabase ?? isAboutDatabase(words);
    return { setting, portSetting: setting, port: Number(port), engine, isDatabase, destination: OUTSIDE };
  });
  return [...addresses, ...lonePorts.filter(({ isDatabase }) => isDatabase)];
}

export const formatAddress = ({ host, port }: { host?: string; port?: number }): string =>
  host === undefined ? `port ${port ?? ''}` : port === undefined ? host : `${host}:${port}`;
