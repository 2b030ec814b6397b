import { containersOf } from '../evidence/kubernetes/objects.ts';
import { isAboutStore } from './engines.ts';
import { type Reference, referencesOf } from './references.ts';
import type { Scene } from './scene.ts';
import { isUnwell, type Workload } from './workloads.ts';

export const CREDENTIAL = /pass|pwd|user(?:name)?$|credential|token|api_?key/i;

/** Too few would be no custom. */
const MANY_PEERS = 3;

/** Whether a variable holds a login to a store. */
export const isLogin = (name: string): boolean => CREDENTIAL.test(name) && isAboutStore(name);

/** The settings that give a credential as a plain value. */
export const plainCredentialsOf = (workload: Workload, scene: Scene): string[] =>
  scene
    .settingsOf(workload)
    .filter(({ name, configMap }) => configMap === undefined && CREDENTIAL.test(name))
    .map(({ name }) => name);

/** Each login to a store that is given by name. `style` leaves out what differs from one workload to the next. */
export function loginsOf(workload: Workload, scene: Scene): { name: string; style: string }[] {
  const fromSecrets = containersOf(workload.template.spec)
    .flatMap(({ env = [] }) => env)
    .flatMap(({ name, valueFrom }) => (valueFrom?.secretKeyRef ? [name] : []));
  const styled = (source: string) => (name: string) => ({
    name,
    style: `${source} ${/user/i.test(name) ? 'user' : 'password'}`,
  });
  return [
    ...plainCredentialsOf(workload, scene).filter(isLogin).map(styled('plain')),
    ...fromSecrets.filter(isLogin).map(styled('secret')),
  ];
}

/** A workload's uses of Secrets that hold a store's settings, going by their names or those of their variables. */
export const storeSecretsOf = ({ template }: Workload): Reference[] =>
  referencesOf(template.spec).filter(
    ({ kind, name, where }) =>
      kind === 'Secret' && (isAboutStore(name) || isAboutStore(where.replace(' ', '_'))),
  );

/** The healthy neighbours that have their store's settings from a Secret, if they are many. With no rollout to compare, they show what is usual. */
export function peersWithSecrets(workload: Workload, scene: Scene): Workload[] {
  const peers = scene.workloads.filter(
    (one) =>
      one !== workload &&
      one.ref.namespace === workload.ref.namespace &&
      one.ready > 0 &&
      !isUnwell(one) &&
      !scene.stores.includes(one) &&
      storeSecretsOf(one).length > 0,
  );
  return peers.length >= MANY_PEERS ? peers : [];
}
