import { pathOf } from '../../alerts/subject.ts';
import type { Config } from '../../config/config.ts';
import type { Cluster } from '../../evidence/cluster.ts';
import { triageByRules } from '../../triage/rules.ts';
import type { Look, Trouble } from '../trouble.ts';

const MAX_CAUSES = 200;

/** The causes that a triage of the namespace finds, without its guesses. */
export async function analyzeNamespace(
  namespace: string,
  cluster: Cluster,
  { watch }: Config,
): Promise<Look> {
  const whole = { cluster: cluster.name, namespace };
  const runbooks = { match: () => undefined };
  const { report } = await triageByRules({
    cluster,
    subject: whole,
    alerts: [],
    runbooks,
    maxCauses: MAX_CAUSES,
  });
  const scope = `namespace ${namespace}`;
  const troubles = report.causes
    .filter(({ confidence }) => confidence !== 'low')
    .map(({ code, summary, object, evidence }): Trouble => {
      const subject = object ? { cluster: cluster.name, ...object } : whole;
      const cited = report.evidence.filter(({ id }) => evidence.includes(id)).map(({ source }) => source);
      return {
        // By object, so that a change of diagnosis is not taken for a recovery.
        key: `cause ${object?.kind ?? code} ${pathOf(subject)}`,
        name: code,
        severity: 'warning',
        subject,
        summary,
        scope,
        sources: [...new Set(['kubernetes', ...cited])],
        despite: report.gaps.map(({ reason }) => reason),
        consecutive: watch.scan.consecutive,
      };
    });
  return { troubles, gaps: report.gaps.map((gap) => ({ ...gap, scope })) };
}
