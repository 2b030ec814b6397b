import { unknownPath } from '../errors.ts';
import type { Resource } from '../resources.ts';
import type { ApiRequest } from './request.ts';

const SUBRESOURCES: Record<string, object> = {
  log: { verbs: ['get'] },
  status: { verbs: ['get', 'patch', 'update'] },
  eviction: { verbs: ['create'], group: 'policy', version: 'v1', kind: 'Eviction' },
  scale: { verbs: ['get', 'patch', 'update'], group: 'autoscaling', version: 'v1', kind: 'Scale' },
};
const VERBS = ['create', 'delete', 'get', 'list', 'patch', 'update', 'watch'];

function describeResource({ name, kind, namespaced, shortNames, subresources }: Resource) {
  const verbs = kind === 'SelfSubjectAccessReview' ? ['create'] : VERBS;
  return [
    { name, singularName: kind.toLowerCase(), namespaced, kind, verbs, shortNames },
    ...subresources.map((sub) => ({
      name: `${name}/${sub}`,
      singularName: '',
      namespaced,
      kind,
      ...SUBRESOURCES[sub],
    })),
  ];
}

function describeGroups(resources: Resource[]) {
  const distinct = (values: string[]) => [...new Set(values)].filter(Boolean);
  return distinct(resources.map(({ group }) => group)).map((name) => {
    const versions = distinct(
      resources.map(({ group, apiVersion }) => (group === name ? apiVersion : '')),
    ).map((groupVersion) => ({ groupVersion, version: groupVersion.replace(/.*\//, '') }));
    return { name, versions, preferredVersion: versions[0] };
  });
}

const VERSION = {
  major: '1',
  minor: '31',
  gitVersion: 'v1.31.0-sandbox',
  gitCommit: '',
  gitTreeState: 'clean',
  buildDate: '1970-01-01T00:00:00Z',
  goVersion: '',
  compiler: '',
  platform: 'sandbox',
};

/** Answers the paths that name no resource. */
export function discover(resources: Resource[], { path, apiVersion }: ApiRequest): object {
  if (path === '/version') return VERSION;
  if (/^\/(healthz|livez|readyz)$/.test(path)) return Buffer.from('ok');
  if (path === '/api') return { kind: 'APIVersions', versions: ['v1'], serverAddressByClientCIDRs: [] };
  const groups = describeGroups(resources);
  if (path === '/apis') return { kind: 'APIGroupList', apiVersion: 'v1', groups };
  const group = groups.find(({ name }) => path === `/apis/${name}`);
  if (group) return { kind: 'APIGroup', apiVersion: 'v1', ...group };
  const served = resources.filter((resource) => resource.apiVersion === apiVersion).flatMap(describeResource);
  if (served.length === 0) throw unknownPath();
  return { kind: 'APIResourceList', apiVersion: 'v1', groupVersion: apiVersion, resources: served };
}
