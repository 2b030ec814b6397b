import type { Config } from '../../config/config.ts';
import type { Cluster } from '../../evidence/cluster.ts';
import { selectContext } from '../../evidence/kubernetes/context.ts';
import { UserError } from '../../platform/errors.ts';
import { listSome } from '../../platform/text.ts';
import { WATCHED } from '../../watch/kubernetes/symptoms.ts';
import { watchedNamespaces } from '../../watch/parts.ts';
import { createReview, type Review } from './access-review.ts';
import { checkAllowRules } from './allow-rules.ts';
import { describeNeeds, needsFor, type Places, readNeeds } from './permissions.ts';
import { attempt, fail, ok, type Result, warn } from './result.ts';

const CONNECT = 'check KUBECONFIG and `context`: `kubectl --context NAME get pods` must work from here';
const GRANT = 'bind the role in deploy/base/rbac.yaml to this account';

async function checkReads(name: string, review: Review, namespaces?: string[]): Promise<Result> {
  const { essential, useful } = readNeeds(namespaces ?? [undefined]);
  const lacking = await review(essential);
  if (lacking.length > 0) {
    return fail(
      name,
      `cannot ${describeNeeds(lacking)}`,
      `${GRANT}, or list only what it may read under \`namespaces\``,
    );
  }
  const gaps = await review(useful);
  return gaps.length > 0
    ? warn(name, `some causes stay hidden: cannot ${describeNeeds(gaps)}`, GRANT)
    : ok(name, `all that a triage needs, in ${namespaces ? listSome(namespaces, 5) : 'every namespace'}`);
}

async function checkWatcher(
  name: string,
  review: Review,
  config: Config,
  cluster: Cluster,
): Promise<Result[]> {
  const { kubernetes: isOn, clusters = [cluster.name] } = config.watch;
  if (!isOn || !clusters.includes(cluster.name)) return [];
  const lacking = await review(needsFor('watch', WATCHED, watchedNamespaces(config, cluster) ?? [undefined]));
  if (lacking.length === 0) return [ok(name, 'may watch workloads and nodes')];
  // An account for some namespaces has no right to nodes, and the watcher does without.
  const judge = lacking.every(({ resource }) => resource === 'nodes') ? warn : fail;
  return [judge(name, `cannot ${describeNeeds(lacking)}`, GRANT)];
}

async function checkExcess(name: string, review: Review, places: Places): Promise<Result[]> {
  const secrets = places.map((namespace) => ({ verb: 'get', group: '', resource: 'secrets', namespace }));
  const isRefused = (await review(secrets)).length === secrets.length;
  const fix = 'beyond a first try, give Greenlight an account of its own, as in deploy/base/rbac.yaml';
  return isRefused ? [] : [warn(name, 'may read Secrets, which Greenlight never needs', fix)];
}

/** Whether one cluster answers, and whether its RBAC fits the config. */
export function checkKubernetes(
  config: Config,
  cluster: Cluster,
  named: (name: string) => string,
): Promise<Result[]> {
  return attempt(named('Kubernetes'), CONNECT, async () => {
    const { settings, kubernetes } = cluster;
    const { server } = selectContext(config, settings).cluster;
    // A real read, by the client that triage uses. A refusal shows that the credentials were accepted.
    await kubernetes
      .list('Pod', { namespace: settings.namespaces?.[0], limit: 1 })
      .catch((error: unknown) => {
        if (!(error instanceof UserError && error.code === 'forbidden'))
          throw new Error(server, { cause: error });
      });
    const review = createReview(config, settings);
    return [
      ok(named('Kubernetes'), `${server} answers`),
      await checkReads(named('Kubernetes reads'), review, settings.namespaces),
      ...(await checkWatcher(named('Kubernetes watcher'), review, config, cluster)),
      ...(await checkExcess(named('Kubernetes account'), review, settings.namespaces ?? [undefined])),
      ...(await checkAllowRules(config, cluster, review, named)),
    ];
  });
}
