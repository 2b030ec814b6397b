import { daemonSet, deployment, job, object, service, statefulSet } from '../../diagnosis/support.ts';

const web = (ns, parts) => deployment(`${ns}/web`, parts);
const asking = (requests) => ({ container: { resources: { requests } } });
const on = (name) => ({ pod: { nodeSelector: { 'kubernetes.io/hostname': name } } });
const quota = (ns, hard) => object('v1', 'ResourceQuota', `${ns}/budget`, { spec: { hard } });
const claimSpec = (spec) => ({
  accessModes: ['ReadWriteOnce'],
  resources: { requests: { storage: '5Gi' } },
  ...spec,
});

/** A workload, its claim, and one volume of the same class that would fit but for `volume` and `claim`. */
const storage = (ns, volume, claim) => [
  object('storage.k8s.io/v1', 'StorageClass', ns, { provisioner: 'kubernetes.io/no-provisioner' }),
  object('v1', 'PersistentVolume', ns, {
    spec: {
      storageClassName: ns,
      capacity: { storage: '5Gi' },
      accessModes: ['ReadWriteOnce'],
      hostPath: { path: '/data' },
      ...volume,
    },
  }),
  object('v1', 'PersistentVolumeClaim', `${ns}/data`, {
    spec: claimSpec({ storageClassName: ns, ...claim }),
  }),
  web(ns, { pod: { volumes: [{ name: 'data', persistentVolumeClaim: { claimName: 'data' } }] } }),
];

const requiring = (kind, terms) => ({
  pod: { affinity: { [kind]: { requiredDuringSchedulingIgnoredDuringExecution: terms } } },
});
const beside = (app) => [{ topologyKey: 'kubernetes.io/hostname', labelSelector: { matchLabels: { app } } }];
const inZone = {
  nodeSelectorTerms: [{ matchExpressions: [{ key: 'zone', operator: 'In', values: ['z'] }] }],
};

const ingressTo = (ns, name) =>
  object('networking.k8s.io/v1', 'Ingress', `${ns}/front`, {
    spec: { defaultBackend: { service: { name, port: { number: 8080 } } } },
  });

const policyAgainstAll = (ns) => [
  object('v1', 'Namespace', ns, { metadata: { labels: { policy: 'on' } } }),
  object('admissionregistration.k8s.io/v1', 'ValidatingAdmissionPolicy', ns, {
    spec: {
      matchConstraints: {
        resourceRules: [
          { apiGroups: [''], apiVersions: ['v1'], operations: ['CREATE'], resources: ['pods'] },
        ],
      },
      validations: [{ expression: "'team' in object.metadata.labels", message: 'a pod needs a team' }],
    },
  }),
  object('admissionregistration.k8s.io/v1', 'ValidatingAdmissionPolicyBinding', ns, {
    spec: {
      policyName: ns,
      validationActions: ['Deny'],
      matchResources: { namespaceSelector: { matchLabels: { policy: 'on' } } },
    },
  }),
];

/**
 * The expected cause, and the objects of a namespace that has that fault. They assume that node-2 is tainted
 * and node-3 cordoned.
 */
export const FAULTS = [
  ['scheduling.cpu Deployment/web', (ns) => [web(ns, asking({ cpu: '64' }))]],
  ['scheduling.memory Deployment/web', (ns) => [web(ns, asking({ memory: '1Ti' }))]],
  ['scheduling.node-selector Deployment/web', (ns) => [web(ns, on('node-9'))]],
  ['scheduling.node-affinity Deployment/web', (ns) => [web(ns, requiring('nodeAffinity', inZone))]],
  ['scheduling.pod-affinity Deployment/web', (ns) => [web(ns, requiring('podAffinity', beside('cache')))]],
  [
    'scheduling.pod-affinity Deployment/web',
    (ns) => [web(ns, { replicas: 4, ...requiring('podAntiAffinity', beside('web')) })],
  ],
  ['scheduling.taint Deployment/web', (ns) => [web(ns, on('node-2'))]],
  ['scheduling.cordoned Deployment/web', (ns) => [web(ns, on('node-3'))]],
  ['volume.storage-class Deployment/web', (ns) => storage(ns, {}, { storageClassName: 'fast' })],
  ['volume.capacity Deployment/web', (ns) => storage(ns, { capacity: { storage: '1Gi' } })],
  ['volume.access-mode Deployment/web', (ns) => storage(ns, {}, { accessModes: ['ReadWriteMany'] })],
  ['volume.selector Deployment/web', (ns) => storage(ns, {}, { selector: { matchLabels: { tier: 'ssd' } } })],
  [
    'volume.already-bound Deployment/web',
    (ns) => storage(ns, { claimRef: { namespace: ns, name: 'older' } }, { volumeName: ns }),
  ],
  [
    'quota.cpu ResourceQuota/budget',
    (ns) => [quota(ns, { 'requests.cpu': '10m' }), web(ns, asking({ cpu: '20m' }))],
  ],
  [
    'quota.memory ResourceQuota/budget',
    (ns) => [quota(ns, { 'requests.memory': '1Mi' }), web(ns, asking({ memory: '2Mi' }))],
  ],
  ['quota.pods ResourceQuota/budget', (ns) => [quota(ns, { pods: '1' }), web(ns, { replicas: 2 })]],
  [
    'quota.storage ResourceQuota/budget',
    (ns) => [
      quota(ns, { 'requests.storage': '1Gi' }),
      statefulSet(`${ns}/db`, {
        spec: { volumeClaimTemplates: [{ metadata: { name: 'data' }, spec: claimSpec() }] },
      }),
    ],
  ],
  ['admission.service-account Deployment/web', (ns) => [web(ns, { pod: { serviceAccountName: 'absent' } })]],
  [
    'admission.denied DaemonSet/agent',
    (ns) => [
      object('v1', 'Namespace', ns, {
        metadata: { labels: { 'pod-security.kubernetes.io/enforce': 'restricted' } },
      }),
      daemonSet(`${ns}/agent`),
    ],
  ],
  [
    'admission.denied Deployment/web',
    (ns) => [
      object('v1', 'LimitRange', `${ns}/sizes`, {
        spec: { limits: [{ type: 'Container', min: { memory: '64Mi' } }] },
      }),
      web(ns, asking({ memory: '1Mi' })),
    ],
  ],
  ['admission.denied Deployment/web', (ns) => [...policyAgainstAll(ns), web(ns)]],
  [
    'service.selector Service/web',
    (ns) => [web(ns), service(`${ns}/web`, { spec: { selector: { app: 'wbe' } } })],
  ],
  ['service.port Service/web', (ns) => [web(ns), service(`${ns}/web`, { targetPort: 9090 })]],
  ['network.route Ingress/front', (ns) => [web(ns), service(`${ns}/web`), ingressTo(ns, 'wbe')]],
  ['workload.scaled-to-zero Deployment/web', (ns) => [web(ns, { replicas: 0 }), service(`${ns}/web`)]],
  [
    'workload.job-failed Job/report',
    (ns) => [job(`${ns}/report`, { image: 'report:crash', spec: { backoffLimit: 0 } })],
  ],
  [
    'workload.job-failed Job/report',
    (ns) => [job(`${ns}/report`, { image: 'report:hang', spec: { activeDeadlineSeconds: 1 } })],
  ],
];

export const healthy = (ns) => [
  ...storage(ns),
  ...[quota(ns, { pods: '10' }), service(`${ns}/web`), ingressTo(ns, 'web')],
  ...[statefulSet(`${ns}/db`), daemonSet(`${ns}/agent`), job(`${ns}/report`)],
];
