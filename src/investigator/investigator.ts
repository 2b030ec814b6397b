import type { Config } from '../config/config.ts';
import type { Report } from '../diagnosis/report.ts';
import { createLedger } from '../evidence/evidence.ts';
import type { Logger } from '../platform/log.ts';
import { redact } from '../platform/redact.ts';
import { clip, listSome } from '../platform/text.ts';
import type { Runbooks } from '../runbooks/library.ts';
import { createAllowances } from './allowance.ts';
import { ANSWER, type Form, PROSE, VERDICT } from './answers.ts';
import { checkAll } from './check.ts';
import { type Allowance, converse } from './conversation.ts';
import { depthFor, DEPTHS } from './depth.ts';
import { digestOf } from './digest.ts';
import { citedEvidence, cleaned, groundFix, groundVerdict } from './grounding.ts';
import { toAnswer, toDiagnose, toWrite } from './instructions.ts';
import { createMcp } from './mcp/servers.ts';
import type {
  Answer,
  InvestigationRequest,
  OfferedAction,
  Prose,
  QuestionRequest,
  Unanswered,
  WritingRequest,
} from './requests.ts';
import type { Spending } from './spending.ts';
import { createToolbox } from './toolbox.ts';
import { TOOLS } from './tools/registry.ts';

interface Options {
  config: Config;
  log: Logger;
  runbooks: Runbooks;
  actions: readonly OfferedAction[];
  /** The daily budget. The terminal, which has no Redis, does without. */
  spending?: Spending;
}

export type Investigator = NonNullable<ReturnType<typeof createInvestigator>>;

/** Undefined when no model is configured. Does no I/O, and loads the SDKs only when they are first used. */
export function createInvestigator({ config, log, runbooks, actions: catalogue, spending }: Options) {
  if (config.env.OPENAI_API_KEY === undefined && config.env.OPENAI_BASE_URL === undefined) return undefined;
  const allowances = createAllowances(config, log, spending);
  const mcp = createMcp(config);

  /** Puts a report before the model, with the tools and actions that its runbook leaves. */
  async function inquire<T>(
    request: InvestigationRequest | QuestionRequest,
    suited: keyof typeof DEPTHS,
    instruct: typeof toDiagnose,
    form: Form<T>,
  ) {
    const {
      cluster,
      since,
      report: { runbook, subject },
    } = request;
    const depth = DEPTHS[config.model.depth === 'auto' ? suited : config.model.depth];
    const ledger = createLedger(request.report);
    const known = () => ({ ...request.report, evidence: [...ledger.evidence], gaps: [...ledger.gaps] });
    const actions = catalogue.filter(({ name }) => runbook?.actions?.includes(name) ?? true);
    const permits = (names: string[]) => runbook?.tools?.some((tool) => names.includes(tool)) ?? true;
    const announce = (tools: string[]) => {
      const progress = `Reading more with ${listSome(tools)}`;
      Promise.resolve(progress)
        .then(request.onProgress)
        .catch(() => undefined);
    };

    const work = async (allowance: Allowance) => {
      const { signal } = allowance;
      const rounds = allowance.model.dialect.tools === 'no' ? 0 : depth.rounds;
      const servers = config.mcp.filter(
        ({ name, role, clusters }) =>
          rounds > 0 && permits([name, role]) && (clusters?.includes(cluster.name) ?? true),
      );
      const tools = [...TOOLS, ...(await mcp.toolsOf(servers, ledger.gap, signal))].filter(
        (tool) => permits(tool.permittedBy) && (tool.isAvailable?.(cluster) ?? true),
      );
      const toolbox = createToolbox(
        tools,
        { cluster, runbooks, namespace: subject.namespace, since, signal },
        ledger,
      );
      const now = Date.now();
      const material = (bytes: number) => digestOf({ ...request, report: known(), now }, toolbox.read, bytes);
      const reading = tools.length > 0 ? { toolbox, rounds, announce } : undefined;
      const said = await converse(
        { instructions: instruct(actions), material, form, tools: reading },
        allowance,
      );
      return { said, ground: { report: known(), seen: toolbox.seen, actions } };
    };
    const outcome = await allowances.run(depth, work, request.incident);
    return { outcome, report: known() };
  }

  /** The report with the model's view and its reads added. Never throws, and never changes the rules' causes. */
  async function investigate(request: InvestigationRequest): Promise<Report> {
    const depth = depthFor(request.report, request.severity, request.question !== undefined);
    const { outcome, report } = await inquire(request, depth, toDiagnose, VERDICT);
    if (outcome.status !== 'answered') return { ...report, investigation: outcome };
    const { status, usage, value } = outcome;
    return { ...report, investigation: { status, usage, ...groundVerdict(value.said, value.ground) } };
  }

  /** Answers a follow-up question. Never throws. */
  async function answer(request: QuestionRequest): Promise<Answer | Unanswered> {
    const { outcome, report } = await inquire(request, 'standard', toAnswer, ANSWER);
    if (outcome.status !== 'answered') return outcome;
    const {
      status,
      usage,
      value: { said, ground },
    } = outcome;
    const evidence = citedEvidence(said.evidence, report);
    return {
      status,
      usage,
      report,
      evidence,
      text: cleaned(said.answer, 2500),
      step: groundFix(said.fix, ground),
    };
  }

  /** Writes prose from facts, with no tools. Never throws. */
  async function write({ instruction, facts, incident }: WritingRequest): Promise<Prose | Unanswered> {
    const safe = redact(facts);
    const brief = {
      instructions: toWrite(redact(instruction)),
      material: (size: number) => clip(safe, size),
      form: PROSE,
    };
    const outcome = await allowances.run(
      DEPTHS.standard,
      (allowance) => converse(brief, allowance),
      incident,
    );
    if (outcome.status !== 'answered') return outcome;
    return { status: outcome.status, usage: outcome.usage, text: cleaned(outcome.value, 8000) };
  }

  async function close(): Promise<void> {
    allowances.stop();
    await mcp.close();
  }

  return { investigate, answer, write, check: () => checkAll(config, allowances, mcp), close };
}
