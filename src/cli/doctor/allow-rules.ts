import type { Config } from '../../config/config.ts';
import type { AllowRule } from '../../config/gate.ts';
import type { Cluster } from '../../evidence/cluster.ts';
import { namespacesIn } from '../../pipeline/sight.ts';
import { listSome } from '../../platform/text.ts';
import type { Action } from '../../remediation/actions/action.ts';
import { catalogueOf } from '../../remediation/actions/catalogue.ts';
import { matches } from '../../remediation/scope.ts';
import type { Review } from './access-review.ts';
import { describeNeeds, isClusterWide, type Places, writeNeeds } from './permissions.ts';
import { fail, ok, type Result, warn } from './result.ts';

function placesOf({ namespaces: patterns }: AllowRule, { settings }: Cluster, known?: string[]): Places {
  if (!patterns) return settings.namespaces ?? [undefined];
  if (known) return known.filter((name) => matches(patterns, name));
  return patterns.map((pattern) => (pattern.includes('*') ? undefined : pattern));
}

function remedyFor(config: Config, action: Action, places: Places): string {
  if (config.commands.some(({ name }) => name === action.name))
    return "apply deploy/command-jobs in the Job's namespace";
  if (isClusterWide(action)) return 'apply deploy/node-actions';
  return places.includes(undefined)
    ? "list the rule's `namespaces`, and apply deploy/write-access in each"
    : 'apply deploy/write-access in each of those namespaces';
}

async function checkAction(
  name: string,
  config: Config,
  rule: AllowRule,
  action: Action,
  places: Places,
  review: Review,
) {
  if (isClusterWide(action) && rule.namespaces) {
    const detail = `${action.name} acts on nodes, which a rule with \`namespaces\` never covers`;
    return [fail(name, detail, 'move it to a rule of its own, without `namespaces`')];
  }
  const needs = writeNeeds(config, rule, action, places);
  const lacking = await review(needs);
  if (lacking.length === 0) return [];
  // To grant one kind of workload and not another may well be meant.
  const worksIn = (place?: string) =>
    needs.some((need) => need.namespace === place && !lacking.includes(need));
  const isPartial = (action.kinds?.length ?? 0) > 1 && lacking.every(({ namespace }) => worksIn(namespace));
  const fix = `${remedyFor(config, action, places)} (docs/deploy.md), or narrow the rule`;
  return [(isPartial ? warn : fail)(name, `${action.name} needs to ${describeNeeds(lacking)}`, fix)];
}

function actionsOf(config: Config): Action[] {
  try {
    return catalogueOf(config);
  } catch {
    // The check of the settings has said why.
    return [];
  }
}

/** Whether the cluster would let Greenlight do all that the `allow` rules let it propose there. */
export async function checkAllowRules(
  config: Config,
  cluster: Cluster,
  review: Review,
  named: (name: string) => string,
) {
  const catalogue = actionsOf(config);
  if (config.allow.length === 0 || catalogue.length === 0) return [];
  const known = await namespacesIn(cluster);
  const results: Result[] = [];
  for (const [index, rule] of config.allow.entries()) {
    if (rule.clusters && !rule.clusters.includes(cluster.name)) continue;
    const name = named(`allow[${index}]`);
    const places = placesOf(rule, cluster, known);
    const idle = rule.namespaces?.filter((pattern) => known?.every((one) => !matches([pattern], one))) ?? [];
    const problems = idle.map((pattern) =>
      warn(
        name,
        `no readable namespace matches ${pattern}`,
        "check its spelling, and the cluster's `namespaces`",
      ),
    );
    for (const action of catalogue.filter((one) => rule.actions.includes(one.name))) {
      problems.push(...(await checkAction(name, config, rule, action, places, review)));
    }
    results.push(
      ...(problems.length > 0 ? problems : [ok(name, `RBAC permits ${listSome(rule.actions, 6)}`)]),
    );
  }
  return results;
}
