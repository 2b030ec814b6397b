import { execFileSync } from 'node:child_process';
import { devNull } from 'node:os';
import { parseAllDocuments } from 'yaml';

/** The objects that `kubectl kustomize` builds from a folder of deploy/. */
export function kustomize(folder) {
  const env = { PATH: process.env.PATH, KUBECONFIG: devNull };
  const output = execFileSync('kubectl', ['kustomize', `deploy/${folder}`], { env, encoding: 'utf8' });
  return parseAllDocuments(output).map((document) => document.toJS());
}

export const permissionOf = ({ verb, group, resource }) =>
  `${verb} ${resource}${group ? ` in ${group}` : ''}`;

/** What the roles among `objects` grant, such as "patch deployments/scale in apps". */
export const grantsOf = (objects) =>
  objects
    .flatMap(({ rules = [] }) => rules)
    .flatMap(({ apiGroups, resources, verbs }) =>
      apiGroups.flatMap((group) =>
        resources.flatMap((resource) => verbs.map((verb) => permissionOf({ verb, group, resource }))),
      ),
    );
