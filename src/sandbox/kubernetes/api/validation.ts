import { isDeepStrictEqual } from 'node:util';
import { invalid, type Problem } from '../errors.ts';
import { is, type Metadata, type PodSpec, type Stored } from '../objects.ts';
import { parseQuantity } from '../quantity.ts';
import { selects } from '../selectors.ts';

const LABEL = /^[a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?$/;
const SUBDOMAIN = /^(?=.{1,253}$)[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$/;
const KEY = /^([a-z0-9][-a-z0-9.]*\/)?[A-Za-z0-9]([-\w.]{0,61}[A-Za-z0-9])?$/;
const LABEL_VALUE = /^([A-Za-z0-9]([-\w.]{0,61}[A-Za-z0-9])?)?$/;
const NOT_NEGATIVE = 'must be greater than or equal to 0';

const unless = (isFine: boolean, field: string, value: unknown, why: string): Problem[] =>
  isFine ? [] : [{ field, message: `Invalid value: ${JSON.stringify(value)}: ${why}` }];

const required = (isPresent: boolean, field: string): Problem[] =>
  isPresent ? [] : [{ field, message: 'Required value' }];

function metadataProblems({ labels = {}, annotations = {} }: Metadata, at: string): Problem[] {
  const why = "must be at most 63 alphanumeric characters, '-', '_' or '.'";
  return [
    ...Object.keys({ ...labels, ...annotations }).flatMap((key) => unless(KEY.test(key), at, key, why)),
    ...Object.values(labels).flatMap((value) => unless(LABEL_VALUE.test(value), `${at}.labels`, value, why)),
  ];
}

function podProblems({ containers }: PodSpec, at: string): Problem[] {
  const each = containers.flatMap(
    ({ name, image, resources: { requests = {}, limits = {} } = {} }, index) => {
      const field = `${at}.containers[${index}]`;
      return [
        ...unless(LABEL.test(name), `${field}.name`, name, 'must be a lowercase RFC 1123 label'),
        ...required(Boolean(image), `${field}.image`),
        ...[...Object.values(requests), ...Object.values(limits)].flatMap((amount) =>
          unless(parseQuantity(amount) >= 0, `${field}.resources`, amount, NOT_NEGATIVE),
        ),
        ...Object.entries(limits).flatMap(([resource, limit]) => {
          const why = `must be less than or equal to ${resource} limit of ${limit}`;
          const fits = parseQuantity(requests[resource]) <= parseQuantity(limit);
          return unless(fits, `${field}.resources.requests`, requests[resource], why);
        }),
      ];
    },
  );
  return [...required(containers.length > 0, `${at}.containers`), ...each];
}

function* problemsOf(object: Stored, old?: Stored): Generator<Problem[]> {
  const { name, uid } = object.metadata;
  const pattern = /^(Namespace|Service|Job)$/.test(object.kind) ? LABEL : SUBDOMAIN;
  yield unless(pattern.test(name), 'metadata.name', name, 'must be a lowercase RFC 1123 name');
  yield unless(!old || old.metadata.uid === uid, 'metadata.uid', uid, 'field is immutable');
  yield metadataProblems(object.metadata, 'metadata');
  if (is(object, 'Pod')) yield podProblems(object.spec, 'spec');
  if (is(object, 'HorizontalPodAutoscaler')) {
    const { minReplicas = 1, maxReplicas } = object.spec;
    const why = 'must be greater than or equal to `minReplicas`';
    yield unless(maxReplicas >= minReplicas, 'spec.maxReplicas', maxReplicas, why);
  }
  if (is(object, 'Job')) {
    const { restartPolicy } = object.spec.template.spec;
    const why = 'valid values: "OnFailure", "Never"';
    yield unless(restartPolicy !== 'Always', 'spec.template.spec.restartPolicy', restartPolicy, why);
    yield podProblems(object.spec.template.spec, 'spec.template.spec');
  }
  if (
    is(object, 'Deployment') ||
    is(object, 'StatefulSet') ||
    is(object, 'ReplicaSet') ||
    is(object, 'DaemonSet')
  ) {
    const { selector, template } = object.spec;
    const replicas = 'replicas' in object.spec ? object.spec.replicas : 0;
    const labels = template.metadata?.labels ?? {};
    const isSameSelector = !old || isDeepStrictEqual(selectorOf(old), selector);
    yield unless(replicas >= 0, 'spec.replicas', replicas, NOT_NEGATIVE);
    yield unless(isSameSelector, 'spec.selector', selector, 'field is immutable');
    const why = '`selector` does not match template `labels`';
    yield unless(selects(selector, labels), 'spec.template.metadata.labels', labels, why);
    yield metadataProblems(template.metadata ?? {}, 'spec.template.metadata');
    yield podProblems(template.spec, 'spec.template.spec');
  }
}

const selectorOf = ({ spec }: Stored) =>
  spec && typeof spec === 'object' && 'selector' in spec ? spec.selector : {};

/** The commoner of the real server's checks. Throws a 422. */
export function validate(object: Stored, old?: Stored): void {
  const problems = [...problemsOf(object, old)].flat();
  if (problems.length > 0) throw invalid(object, problems);
}
