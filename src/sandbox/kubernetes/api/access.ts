import { z } from 'zod';
import { ApiError } from '../errors.ts';
import { qualified } from '../resources.ts';
import { decode } from './decode.ts';
import type { ApiRequest, Attributes, Reply } from './request.ts';

export function forbidden({ user = '', verb, group, resource, subresource, namespace, name }: ApiRequest) {
  const what = qualified(resource, group) + (name ? ` "${name}"` : '');
  const target = subresource ? `${resource}/${subresource}` : resource;
  const scope = namespace ? `in the namespace "${namespace}"` : 'at the cluster scope';
  const why = `User "${user}" cannot ${verb} resource "${target}" in API group "${group}" ${scope}`;
  return new ApiError(403, `${what} is forbidden: ${why}`, { details: { name, group, kind: resource } });
}

const unsetIfEmpty = z
  .string()
  .optional()
  .transform((value) => (value === '' ? undefined : value));

const review = z.object({
  spec: z.object({
    resourceAttributes: z.object({
      verb: z.string(),
      group: z.string().default(''),
      resource: z.string(),
      subresource: unsetIfEmpty,
      namespace: unsetIfEmpty,
      name: unsetIfEmpty,
    }),
  }),
});

export function reviewAccess(request: ApiRequest, allows: (attributes: Attributes) => boolean): Reply {
  const { spec } = decode(review, request);
  const status = { allowed: allows(spec.resourceAttributes) };
  return {
    code: 201,
    body: { apiVersion: request.apiVersion, kind: 'SelfSubjectAccessReview', spec, status },
  };
}
