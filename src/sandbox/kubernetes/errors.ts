import { STATUS_CODES } from 'node:http';
import type { Manifest } from './objects.ts';
import { qualified, resourceOf } from './resources.ts';

const REASONS: Record<number, string> = { 410: 'Expired', 422: 'Invalid', 500: 'InternalError' };

/** A refusal, which the server sends as a Status object. */
export class ApiError extends Error {
  readonly code: number;
  readonly status: object;

  constructor(code: number, message: string, extra: { reason?: string; details?: object } = {}) {
    super(message);
    this.code = code;
    const reason = REASONS[code] ?? STATUS_CODES[code]?.replaceAll(' ', '');
    const failure = { kind: 'Status', apiVersion: 'v1', metadata: {}, status: 'Failure' };
    this.status = { ...failure, message, reason, ...extra, code };
  }
}

function about(kind: string, name: string) {
  const { name: resource, group } = resourceOf(kind);
  return { title: `${qualified(resource, group)} "${name}"`, details: { name, group, kind: resource } };
}

export const unknownPath = () => new ApiError(404, 'the server could not find the requested resource');

export function notFound(kind: string, name: string) {
  const { title, details } = about(kind, name);
  return new ApiError(404, `${title} not found`, { details });
}

export function alreadyExists(kind: string, name: string) {
  const { title, details } = about(kind, name);
  return new ApiError(409, `${title} already exists`, { reason: 'AlreadyExists', details });
}

export function conflict({ kind, metadata }: Manifest, why: string) {
  const { title, details } = about(kind, metadata.name ?? '');
  return new ApiError(409, `Operation cannot be fulfilled on ${title}: ${why}`, { details });
}

export interface Problem {
  field: string;
  message: string;
}

export function invalid({ kind, metadata: { name = '' } }: Manifest, causes: Problem[]) {
  const { group } = resourceOf(kind);
  const list = causes.map(({ field, message }) => `${field}: ${message}`).join(', ');
  const message = `${qualified(kind, group)} "${name}" is invalid: ${causes.length > 1 ? `[${list}]` : list}`;
  return new ApiError(422, message, { details: { name, group, kind, causes } });
}
