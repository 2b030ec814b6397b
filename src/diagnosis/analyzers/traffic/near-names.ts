import { distance } from 'fastest-levenshtein';
import type { Service } from '../../../evidence/kubernetes/objects.ts';
import { nearest } from '../../../platform/text.ts';
import type { Scene } from '../../scene.ts';

const squash = (name: string) => name.toLowerCase().replace(/[^a-z\d]/g, '');

/** The Service that was probably meant. Names in one application are much alike, so `isTypo` asks for more. */
export function nearService(
  name: string,
  namespace: string | undefined,
  scene: Scene,
): { service: Service; isTypo: boolean } | undefined {
  const names = scene.all('Service', namespace).map(({ metadata }) => metadata.name);
  const [stem] = names
    .filter((one) => name.startsWith(`${one}-`) || name.endsWith(`-${one}`))
    .sort((a, b) => b.length - a.length);
  const near = nearest(name, names);
  const isTypo = near !== undefined && distance(squash(name), squash(near)) <= Math.min(2, name.length / 5);
  const service = scene.find('Service', namespace, isTypo ? near : (stem ?? near));
  return service && { service, isTypo };
}

/** Whether a setting is named after a Service, as BILLING_ADDR is after billing-service. */
export function isNamedAfter(setting: string, { metadata }: Service): boolean {
  const stem = squash(setting).replace(/(?:host|hostname|addr|address|url|uri|endpoint)$/, '');
  const name = squash(metadata.name);
  return stem.length >= 4 && [name, name.replace(/(?:service|svc)$/, '')].some((one) => one.endsWith(stem));
}

/** The one Service that any of these words is named after. */
export function namesakeOf(
  words: string[],
  namespace: string | undefined,
  scene: Scene,
): Service | undefined {
  const [only, ...others] = scene
    .all('Service', namespace)
    .filter((one) => words.some((word) => isNamedAfter(word, one)));
  return others.length === 0 ? only : undefined;
}
