import { listSome } from '../../../platform/text.ts';
import { type Address, serviceAt } from '../../addresses.ts';
import { logFact, objectFact } from '../../facts.ts';
import type { Finding } from '../../finding.ts';
import { isGateway, isRoute } from '../../gateways.ts';
import { eachWorkload, firstOf, type Scene } from '../../scene.ts';
import { formatSetting } from '../../settings.ts';
import { isUnwell, type Workload } from '../../workloads.ts';
import { editedAddresses, editedVariables, isNewlyMade } from './edits.ts';
import { isNamedAfter, namesakeOf } from './near-names.ts';

const NO_HANDLER = /\b404 (?:NOT_FOUND|Not Found)|" 404 |\$NotFound\b|Unimplemented|UNIMPLEMENTED/;

/** Requests arrive somewhere that does not know them. */
const unhandledIn = (workload: Workload, scene: Scene) =>
  scene.linesOf(workload).find(({ pattern }) => pattern.count > 1 && NO_HANDLER.test(pattern.text));

/** What says where a setting ought to point: its name and, for a numbered route, that route's id and paths. */
function wordsFor({ setting }: Address, workload: Workload, scene: Scene): string[] {
  const route = /^.*routes(?:_\d+_|\[\d+\])/i.exec(setting.name)?.[0];
  const beside = route
    ? scene.settingsOf(workload).filter((one) => one !== setting && one.name.startsWith(route))
    : [];
  return [setting.name, ...beside.flatMap(({ value }) => value.split(/[/=,]/))];
}

/** A new setting points at a Service that exists and is not the one meant. */
function crossedAddress(
  address: Address,
  before: Address | undefined,
  workload: Workload,
  scene: Scene,
): Finding | undefined {
  const { ref } = workload;
  const service = serviceAt(address.destination);
  const words = wordsFor(address, workload, scene);
  if (!service || words.some((word) => isNamedAfter(word, service)) || address.engine || address.isDatabase)
    return undefined;
  // Calling a service by way of a gateway is no mistake.
  if (scene.backendsOf(service).some(isGateway)) return undefined;
  const namesake = namesakeOf(words, ref.namespace, scene);
  if (!namesake && isNewlyMade(workload, scene)) return undefined;
  const meant = serviceAt(before?.destination) ?? namesake;
  const routes = isRoute(workload, address);
  const error = unhandledIn(workload, scene);
  if (meant === service || (!meant && !(routes && error)) || (!error && !routes && !namesake))
    return undefined;
  const setting = formatSetting(address.setting);
  const summary = `${setting} now sends ${ref.name} to ${service.metadata.name}${meant ? ` instead of ${meant.metadata.name}` : ''}`;
  return {
    code: routes ? 'network.route' : 'config.address',
    confidence: error && meant ? 'high' : (error ?? namesake) ? 'medium' : 'low',
    summary: `${summary}${error ? ', and requests find no handler' : ''}.`,
    object: ref,
    facts: [objectFact(ref, summary), ...(error ? [logFact(error)] : [])],
    nextSteps: [
      `Unless that was meant, point ${setting} ${meant ? `at ${meant.metadata.name}` : 'at the Service that handles those paths'}.`,
    ],
  };
}

/** A rollout changed a gateway's rules in a way that cannot be checked against the Services. */
function editedRules(gateway: Workload, scene: Scene): Finding | undefined {
  const rules = isGateway(gateway)
    ? editedVariables(gateway, scene).filter((name) => /route|predicate|rewrite|upstream/i.test(name))
    : [];
  if (rules.length === 0 || isUnwell(gateway)) return undefined;
  const error = unhandledIn(gateway, scene);
  const summary = `The last rollout of ${gateway.ref.name} changed its routes (${listSome(rules)})`;
  return {
    code: 'network.route',
    confidence: error ? 'medium' : 'low',
    summary: `${summary}${error ? ', and requests find no handler' : ''}.`,
    object: gateway.ref,
    facts: [objectFact(gateway.ref, summary), ...(error ? [logFact(error)] : [])],
    nextSteps: [`Compare ${listSome(rules)} with the paths of the requests that fail.`],
  };
}

export const editedRoutes = eachWorkload((workload, scene) => {
  const edits = editedAddresses(workload, scene);
  const untried = isNewlyMade(workload, scene) ? scene.addressesOf(workload) : [...edits.keys()];
  return (
    firstOf(untried, (address) => crossedAddress(address, edits.get(address), workload, scene)) ??
    editedRules(workload, scene)
  );
});
