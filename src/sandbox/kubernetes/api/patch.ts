import { applyPatch } from 'rfc6902';
import { z } from 'zod';
import { ApiError } from '../errors.ts';
import { copy, isRecord } from '../objects.ts';
import { parse, unsupportedType } from './decode.ts';
import type { ApiRequest } from './request.ts';

const present = z.unknown().refine((value) => value !== undefined, 'is missing');
const operations = z.array(
  z.union([
    z.object({ op: z.literal('add'), path: z.string(), value: present }),
    z.object({ op: z.literal('replace'), path: z.string(), value: present }),
    z.object({ op: z.literal('test'), path: z.string(), value: present }),
    z.object({ op: z.literal('remove'), path: z.string() }),
    z.object({ op: z.literal('move'), path: z.string(), from: z.string() }),
    z.object({ op: z.literal('copy'), path: z.string(), from: z.string() }),
  ]),
);
const document = z.record(z.string(), z.unknown());

function jsonPatch(target: object, body: unknown): unknown {
  const result = copy(target);
  if (applyPatch(result, parse(operations, body)).some(Boolean)) {
    // The real server does not say which operation failed either.
    throw new ApiError(422, 'the server rejected our request due to an error in our request');
  }
  return result;
}

function mergePatch(target: unknown, patch: unknown): unknown {
  if (!isRecord(patch)) return patch;
  const result = new Map(Object.entries(isRecord(target) ? target : {}));
  for (const [key, value] of Object.entries(patch)) {
    if (value === null) result.delete(key);
    else result.set(key, mergePatch(result.get(key), value));
  }
  return Object.fromEntries(result);
}

/** Lists that merge item by item, with the field that identifies an item. Any other list is replaced. */
const MERGE_KEYS: [path: RegExp, key: string][] = [
  [/\.(containers|initContainers|env|volumes|imagePullSecrets)$/, 'name'],
  [/ontainers\.ports$/, 'containerPort'],
  [/^\.spec\.ports$/, 'port'],
  [/\.volumeMounts$/, 'mountPath'],
  [/\.hostAliases$/, 'ip'],
  [/\.topologySpreadConstraints$/, 'topologyKey'],
  [/\.ownerReferences$/, 'uid'],
  [/\.conditions$/, 'type'],
];

const recordsIn = (list: unknown) => (Array.isArray(list) ? list.filter(isRecord) : []);

function mergeList(target: unknown, patch: unknown, key: string, path: string, order: unknown) {
  const items = new Map<unknown, unknown>(recordsIn(target).map((item) => [item[key], item]));
  for (const item of recordsIn(patch)) {
    if (item[key] === undefined) throw new ApiError(500, `map does not contain declared merge key: ${key}`);
    if (item.$patch === 'delete') items.delete(item[key]);
    else items.set(item[key], strategicPatch(items.get(item[key]), item, path));
  }
  const ids = new Set([...recordsIn(order).map((item) => item[key]), ...items.keys()]);
  return [...ids].filter((id) => items.has(id)).map((id) => items.get(id));
}

function strategicPatch(target: unknown, patch: unknown, path = ''): unknown {
  if (!isRecord(patch)) return patch;
  const kept = Object.entries(isRecord(target) && patch.$patch !== 'replace' ? target : {});
  const retained = patch.$retainKeys;
  const result = new Map(kept.filter(([key]) => !Array.isArray(retained) || retained.includes(key)));
  for (const [field, value] of Object.entries(patch).filter(([key]) => !key.startsWith('$'))) {
    const at = `${path}.${field}`;
    const key = Array.isArray(value) ? MERGE_KEYS.find(([pattern]) => pattern.test(at))?.[1] : undefined;
    if (value === null || (isRecord(value) && value.$patch === 'delete')) result.delete(field);
    else if (key)
      result.set(field, mergeList(result.get(field), value, key, at, patch[`$setElementOrder/${field}`]));
    else result.set(field, strategicPatch(result.get(field), value, at));
  }
  return Object.fromEntries(result);
}

const PATCHES = new Map<string, (target: object, body: unknown) => unknown>([
  ['application/json-patch+json', jsonPatch],
  ['application/merge-patch+json', (target, body) => mergePatch(target, parse(document, body))],
  ['application/strategic-merge-patch+json', (target, body) => strategicPatch(target, parse(document, body))],
]);

export function patched(target: object, { contentType, body }: ApiRequest): unknown {
  const patch = PATCHES.get(contentType);
  if (!patch) throw unsupportedType([...PATCHES.keys()]);
  return patch(target, body);
}
