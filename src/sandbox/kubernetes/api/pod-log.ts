import { ApiError } from '../errors.ts';
import type { Logs } from '../logs.ts';
import type { Pod } from '../objects.ts';
import type { Reply } from './request.ts';

const WAITING: Record<string, string> = {
  ImagePullBackOff: 'trying and failing to pull image',
  ErrImagePull: "image can't be pulled",
};

function containerOf({ metadata, spec }: Pod, wanted: string | null): string {
  const names = [...spec.containers, ...(spec.initContainers ?? [])].map(({ name }) => name);
  const name = wanted ?? (spec.containers.length === 1 ? names[0] : undefined);
  if (!name) {
    throw new ApiError(
      400,
      `a container name must be specified for pod ${metadata.name}, choose one of: [${names.join(' ')}]`,
    );
  }
  if (!names.includes(name))
    throw new ApiError(400, `container ${name} is not valid for pod ${metadata.name}`);
  return name;
}

function numberIn(query: URLSearchParams, name: string, least: number): number | undefined {
  if (!query.has(name)) return undefined;
  const value = Number(query.get(name));
  if (!Number.isInteger(value)) throw new ApiError(400, `${name} must be a whole number`);
  if (value < least) throw new ApiError(422, `PodLogOptions is invalid: ${name}: must be at least ${least}`);
  return value;
}

export function podLog(logs: Logs, pod: Pod, query: URLSearchParams, isNodeUp: boolean): Reply {
  const name = containerOf(pod, query.get('container'));
  const tailLines = numberIn(query, 'tailLines', 0) ?? Infinity;
  const limitBytes = numberIn(query, 'limitBytes', 1);
  const sinceSeconds = numberIn(query, 'sinceSeconds', 1) ?? Infinity;
  if (!pod.spec.nodeName) return { code: 204, body: Buffer.alloc(0) };
  if (!isNodeUp) throw new ApiError(500, `dial tcp ${pod.spec.nodeName}:10250: connect: no route to host`);

  const statuses = [...(pod.status?.containerStatuses ?? []), ...(pod.status?.initContainerStatuses ?? [])];
  const { state, lastState } = statuses.find((status) => status.name === name) ?? {};
  const isPrevious = query.get('previous') === 'true';
  const title = `container "${name}" in pod "${pod.metadata.name}"`;
  if (isPrevious && !lastState?.terminated) throw new ApiError(400, `previous terminated ${title} not found`);
  if (state?.waiting && !lastState?.terminated) {
    const { reason = '' } = state.waiting;
    throw new ApiError(400, `${title} is waiting to start: ${WAITING[reason] ?? reason}`);
  }

  const { current, previous } = logs(pod, name);
  // While a container waits to restart, its current and previous logs are the same run.
  const lastRun = previous.length > 0 ? previous : current;
  const run = state?.waiting ? lastRun : isPrevious ? previous : current;
  const since = Date.parse(query.get('sinceTime') ?? '') || Date.now() - 1000 * sinceSeconds;
  const stamp = (time: number) =>
    query.get('timestamps') === 'true' ? new Date(time).toISOString().replace('Z', '000000Z ') : '';
  const lines = run
    .slice(Math.max(0, run.length - tailLines))
    .filter(({ time }) => time >= since)
    .map(({ time, text }) => `${stamp(time)}${text}\n`);
  return { code: 200, body: Buffer.from(lines.join('')).subarray(0, limitBytes) };
}
