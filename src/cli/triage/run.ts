import type { Command } from 'commander';
import type { Config } from '../../config/config.ts';
import { SEVERITIES } from '../../config/values.ts';
import type { Report } from '../../diagnosis/report.ts';
import { connectClusters } from '../../evidence/cluster.ts';
import { UserError } from '../../platform/errors.ts';
import type { Logger } from '../../platform/log.ts';
import { loadRunbooks, type Runbooks } from '../../runbooks/library.ts';
import { triageByRules } from '../../triage/rules.ts';
import { contextOf } from '../context.ts';
import { printable, toJsonLine } from '../terminal.ts';
import { formatReport } from './format.ts';
import { questionsOf, type TriageOptions } from './questions.ts';

const hasColour = () => process.stdout.isTTY && process.stdout.hasColors();
const note = (text: string) => console.error(printable(text));

/** The investigator and the actions take longer to load than the rules take to run. */
async function loadInvestigator(config: Config, log: Logger, runbooks: Runbooks) {
  if (config.env.OPENAI_API_KEY === undefined && config.env.OPENAI_BASE_URL === undefined) return undefined;
  const [{ createInvestigator }, { catalogueOf }] = await Promise.all([
    import('../../investigator/investigator.ts'),
    import('../../remediation/actions/catalogue.ts'),
  ]);
  return createInvestigator({ config, log, runbooks, actions: catalogueOf(config) });
}

/** With nothing read at all, "no cause" would pass for an answer. */
const blindness = ({ evidence, gaps: [gap] }: Report) =>
  evidence.length === 0 && gap && new UserError('no-evidence', `nothing could be read: ${gap.reason}`);

/** Prints one report for each incident. Fails, after the last, if one of them had nothing to go on. */
export async function runTriage(target: string | undefined, options: TriageOptions, command: Command) {
  const { config, log } = contextOf(command);
  const questions = questionsOf(target, options, config, note);
  const runbooks = loadRunbooks(config);
  const clusters = connectClusters(config);
  const investigator = options.model ? await loadInvestigator(config, log, runbooks) : undefined;
  let failure: UserError | undefined;

  try {
    for (const [index, { subject, alerts }] of questions.entries()) {
      const cluster = clusters.get(subject.cluster);
      if (!cluster) continue;
      const triage = await triageByRules({ cluster, subject, alerts, runbooks });
      let { report } = triage;
      const blind = blindness(report);
      if (alerts.length === 0 && triage.absence) throw new UserError('not-found', triage.absence);
      if (blind) failure ??= blind;
      else if (investigator) {
        const severity =
          SEVERITIES.find((one) => alerts.some((alert) => alert.severity === one)) ?? 'warning';
        if (!options.json)
          note(`Asking the model. By the rules: ${report.causes[0]?.summary ?? 'no cause found.'}`);
        report = await investigator.investigate({ cluster, report, alerts, severity });
      }
      const view = { alerts, showCluster: clusters.size > 1, colour: hasColour() };
      console.log(
        options.json ? toJsonLine(report) : `${index > 0 ? '\n' : ''}${formatReport(report, view)}`,
      );
    }
  } finally {
    await investigator?.close();
  }
  if (failure) throw failure;
}
