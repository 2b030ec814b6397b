import { stringify } from 'yaml';
import { z } from 'zod';
import { refOf } from '../../evidence/kubernetes/objects.ts';
import { redact } from '../../platform/redact.ts';
import { kind, KINDS, KUBERNETES, mustGet, namespace } from './kubernetes.ts';
import { stateOf } from './state.ts';
import { defineTool } from './tool.ts';

/** Fields that cost tokens and explain nothing, and `binaryData`, which no redaction can read. */
const NOISE = new Set(
  `apiVersion uid resourceVersion generation observedGeneration creationTimestamp lastProbeTime lastHeartbeatTime
  lastUpdateTime terminationMessagePath terminationMessagePolicy revisionHistoryLimit enableServiceLinks
  preemptionPolicy blockOwnerDeletion imageID containerID images daemonEndpoints nodeInfo hostIPs podIPs clusterIPs
  ipFamilies ipFamilyPolicy binaryData`.split(/\s+/),
);
const FIRST = ['containers', 'initContainers', 'template', 'spec', 'data', 'status'];
const ONE_LINE = {
  collectionStyle: 'flow',
  flowCollectionPadding: false,
  lineWidth: 0,
  doubleQuotedAsJSON: true,
} as const;

const record = z.record(z.string(), z.unknown());
const tokenVolume = z.object({ name: z.string().startsWith('kube-api-access-') });

function withoutNoise(key: string, value: unknown): unknown {
  if (Array.isArray(value)) return value.filter((item) => !tokenVolume.safeParse(item).success);
  const isEmpty = value === null || (typeof value === 'object' && Object.keys(value).length === 0);
  // An empty selector or rule is a statement: it matches everything.
  return NOISE.has(key) || (isEmpty && !/selector$|^\d+$|^emptyDir$/i.test(key)) ? undefined : value;
}

/** One field on each line, the most telling first, so that a cut loses the least. */
function outline(value: unknown, path = ''): string[] {
  if (typeof value === 'string')
    return [`${path}:${value.includes('\n') ? value.replace(/^|\n/g, '\n  ') : ` ${value}`}`];
  const fields = record.safeParse(value).data;
  if (!fields || !/^$|(?:spec|template|status|data)$/.test(path))
    return [`${path}: ${stringify(value, ONE_LINE).trim()}`];
  const place = (key: string) => (FIRST.includes(key) ? FIRST.indexOf(key) : FIRST.length);
  return Object.keys(fields)
    .sort((a, b) => place(a) - place(b))
    .flatMap((key) => outline(fields[key], path ? `${path}.${key}` : key));
}

export const get = defineTool({
  ...KUBERNETES,
  name: 'get',
  description: `One object's spec and status. Kinds: ${KINDS.join(' ')}`,
  args: z.object({
    kind,
    name: z.string(),
    namespace,
    field: z.string().optional().describe('Only lines under this path, such as status'),
  }),
  async run(args, context) {
    const { object, title, flag } = await mustGet(args.kind, args.name, args.namespace, context);
    // Redacted while it is JSON, where a variable's name still stands beside its value.
    const lines = outline(JSON.parse(redact(JSON.stringify(object, withoutNoise))));
    const chosen = lines.filter((line) => line.startsWith(args.field ?? ''));
    return {
      summary: [title, stateOf(object)].filter(Boolean).join(': '),
      detail: (chosen.length > 0 ? chosen : lines).join('\n'),
      query: `kubectl get ${args.kind.toLowerCase()} ${args.name}${flag} -o yaml`,
      objects: [refOf(object)],
    };
  },
});
