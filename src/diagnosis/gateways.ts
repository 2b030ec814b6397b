import type { Address } from './addresses.ts';
import { mainContainerOf } from './runs.ts';
import type { Workload } from './workloads.ts';

const ROLE = /gateway|ingress|(?:^|[-_/])(?:gw|edge|router|zuul)(?:$|[-_:])/i;
const PROXY = /(?:^|\/)(?:nginx|openresty|envoy|traefik|haproxy|kong|caddy|apisix|krakend)[\w-]*(?::|@|$)/i;

/** A workload whose job is to pass requests on, going by its name, its component label or its image. */
export function isGateway({ ref, template }: Workload): boolean {
  const image = mainContainerOf(template)?.image ?? '';
  const component = template.metadata?.labels?.['app.kubernetes.io/component'] ?? '';
  return ROLE.test(ref.name) || ROLE.test(component) || PROXY.test(image);
}

/** What a gateway needs for itself. */
const NO_ROUTE = /eureka|consul|nacos|discovery|registry|sentinel|config[._-]?(?:server|uri)|jwk|oauth/i;

/** Whether an address in a gateway's settings is where it sends requests. */
export const isRoute = (gateway: Workload, { setting, engine, isDatabase }: Address): boolean =>
  /gateway[._]\S*routes|proxy_pass|upstream\.server in /i.test(setting.name) ||
  (isGateway(gateway) && engine === undefined && !isDatabase && !NO_ROUTE.test(setting.name));
