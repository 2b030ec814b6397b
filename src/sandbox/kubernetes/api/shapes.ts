import { z } from 'zod';
import type { Manifest } from '../objects.ts';
import { parseQuantity } from '../quantity.ts';
import { parse } from './decode.ts';

const strings = z.record(z.string(), z.string());
const quantity = z
  .union([z.string(), z.number()])
  .refine((amount) => !Number.isNaN(parseQuantity(amount)), 'quantities must match the regular expression');
const amounts = z.record(z.string(), quantity).optional();

const container = z.looseObject({
  name: z.string(),
  args: z.array(z.string()).optional(),
  env: z.array(z.looseObject({ name: z.string(), value: z.string().optional() })).optional(),
  resources: z.looseObject({ requests: amounts, limits: amounts }).optional(),
});
const pod = z.looseObject({ containers: z.array(container), initContainers: z.array(container).optional() });
const template = z.looseObject({
  metadata: z.looseObject({ labels: strings.optional(), annotations: strings.optional() }).optional(),
  spec: pod,
});
const workload = z.looseObject({ replicas: z.int().optional(), selector: z.looseObject({}), template });

/** The parts of each spec that the sandbox itself goes on to read. */
const SPECS: Record<string, z.ZodType> = {
  Pod: pod,
  Deployment: workload,
  ReplicaSet: workload,
  StatefulSet: workload,
  DaemonSet: workload,
  Job: z.looseObject({ template }),
  CronJob: z.looseObject({ schedule: z.string(), suspend: z.boolean().optional() }),
  HorizontalPodAutoscaler: z.looseObject({ minReplicas: z.int().optional(), maxReplicas: z.int() }),
  Node: z.looseObject({ unschedulable: z.boolean().optional() }).optional(),
  Service: z.looseObject({ ports: z.array(z.looseObject({ port: z.int() })).optional() }),
  PodDisruptionBudget: z.looseObject({}),
};

const metadata = z.looseObject({
  name: z.string().optional(),
  namespace: z.string().optional(),
  uid: z.string().optional(),
  resourceVersion: z.string().optional(),
  labels: strings.nullish().transform((labels) => labels ?? undefined),
  annotations: strings.nullish().transform((annotations) => annotations ?? undefined),
});

/** Refuses, with a 400, what the real server could not decode. */
export function asManifest(
  value: unknown,
  { apiVersion, kind }: { apiVersion: string; kind: string },
): Manifest {
  const shape = z.looseObject({
    apiVersion: z.literal(apiVersion).default(apiVersion),
    kind: z.literal(kind).default(kind),
    metadata,
    spec: SPECS[kind] ?? z.unknown().optional(),
  });
  return parse(shape, value);
}
