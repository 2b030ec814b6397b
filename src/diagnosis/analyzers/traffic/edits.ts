import { type Address, addressesIn } from '../../addresses.ts';
import { isToBlame, recentRollout, type Rollout } from '../../change.ts';
import { HOUR } from '../../runs.ts';
import type { Scene } from '../../scene.ts';
import { settingsOf } from '../../settings.ts';
import { createdAt, type Workload } from '../../workloads.ts';

/** The workload's last rollout, if it came at the right time to be the cause. */
export function suspectRollout(workload: Workload, scene: Scene): Rollout | undefined {
  const rollout = recentRollout(workload, scene);
  return rollout && isToBlame(workload, rollout, scene) ? rollout : undefined;
}

/** It was made just now, so none of its settings has ever been seen to work. */
export const isNewlyMade = ({ object, revisions }: Workload, { since }: Scene): boolean =>
  object !== undefined && revisions.length <= 1 && createdAt(object) > since - HOUR;

/** The variables that the suspect rollout set, changed or removed. One of JVM options stands for those that changed in it. */
export function editedVariables(workload: Workload, scene: Scene): string[] {
  const rollout = suspectRollout(workload, scene);
  if (!rollout) return [];
  const edited = rollout.differences.flatMap(({ path }) => /\.env\[([^\]]+)\]/.exec(path)?.[1] ?? []);
  const earlier = settingsOf(scene, workload.ref.namespace, rollout.before.template);
  const changedIn = (variable: string) =>
    scene
      .settingsOf(workload)
      .filter(({ within }) => within === variable)
      .filter(({ name, value }) => !earlier.some((one) => one.name === name && one.value === value))
      .map(({ name }) => name);
  return [...new Set(edited)].flatMap((name) => (changedIn(name).length > 0 ? changedIn(name) : [name]));
}

/** The addresses that it brought, each with what that setting gave before, where that can be seen. */
export function editedAddresses(workload: Workload, scene: Scene): Map<Address, Address | undefined> {
  const rollout = suspectRollout(workload, scene);
  if (!rollout) return new Map();
  const { namespace } = workload.ref;
  const earlier = addressesIn(scene, namespace, settingsOf(scene, namespace, rollout.before.template));
  const edited = scene.addressesOf(workload).flatMap((address) => {
    const before = earlier.filter(({ setting }) => setting.name === address.setting.name);
    const isSame = before.some(({ host, port }) => host === address.host && port === address.port);
    return isSame ? [] : [[address, before[0]] as const];
  });
  return new Map(edited);
}
