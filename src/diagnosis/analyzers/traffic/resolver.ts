import type { PodSpec } from '../../../evidence/kubernetes/objects.ts';
import { listSome } from '../../../platform/text.ts';
import type { Scene } from '../../scene.ts';
import type { Workload } from '../../workloads.ts';

interface Flaw {
  why: string;
  step: string;
}

const network = (ip = '') => ip.split('.', 2).join('.');

/** Cluster DNS has an address among those of the Services, or a link-local one on each node. */
function mayBeClusterDns(ip: string, scene: Scene): boolean {
  const known = scene.find('Service', 'kube-system', 'kube-dns')?.spec?.clusterIP;
  if (ip.startsWith('169.254.')) return true;
  return known
    ? ip === known
    : scene.all('Service').some(({ spec }) => network(spec?.clusterIP) === network(ip));
}

function wrongAlias({ hostAliases = [] }: PodSpec, { ref }: Workload, scene: Scene): Flaw | undefined {
  for (const { ip, hostnames = [] } of hostAliases) {
    const service = hostnames
      .map((host) => scene.find('Service', ref.namespace, host.replace(/\.[\w-]+\.svc.*/, '')))
      .find(Boolean);
    if (!service || service.spec?.clusterIP === ip) continue;
    const { name } = service.metadata;
    return {
      why: `its hostAliases pin ${name} to ${ip}, which is not that Service's address`,
      step: `Remove ${name} from its hostAliases`,
    };
  }
  return undefined;
}

/** What in a pod's spec keeps it from finding Services by name. */
export function resolverFlawOf(workload: Workload, scene: Scene): Flaw | undefined {
  const spec = workload.template.spec;
  if (!spec) return undefined;
  const {
    dnsPolicy = 'ClusterFirst',
    dnsConfig: { nameservers = [], searches = [] } = {},
    hostNetwork,
  } = spec;
  const step = 'Set its dnsPolicy to ClusterFirst';
  if (dnsPolicy === 'Default')
    return { why: "its dnsPolicy is Default, which uses the node's resolver", step };
  if (dnsPolicy === 'ClusterFirst' && hostNetwork) {
    return {
      why: "it has hostNetwork with dnsPolicy ClusterFirst, which uses the node's resolver",
      step: `${step}WithHostNet`,
    };
  }
  if (dnsPolicy === 'None' && !nameservers.some((ip) => mayBeClusterDns(ip, scene))) {
    return {
      why: `its dnsConfig asks ${listSome(nameservers)} instead of the cluster's DNS`,
      step: `${step} and remove those nameservers`,
    };
  }
  if (dnsPolicy === 'None' && !searches.some((domain) => domain.includes('svc.'))) {
    return { why: 'its dnsPolicy is None and its dnsConfig searches no cluster domain', step };
  }
  return wrongAlias(spec, workload, scene);
}
