import { type ObjectRef, objectName, pathOf } from '../alerts/subject.ts';
import type { Cause, Investigation, Report, Step } from '../diagnosis/report.ts';
import type { Evidence } from '../evidence/evidence.ts';
import { redact } from '../platform/redact.ts';
import { clip } from '../platform/text.ts';
import type { NamedFix, NamedObject, Verdict } from './answers.ts';
import type { OfferedAction } from './requests.ts';

/** What a claim of the model is checked against. */
export interface Ground {
  /** With the evidence of the model's own reads. */
  report: Report;
  /** The objects that its reads returned. */
  seen: readonly ObjectRef[];
  actions: readonly OfferedAction[];
}

export const cleaned = (text: string, max: number): string => clip(redact(text).trim(), max);

/** The real evidence among some ids, which models also write as `E1` or `[e1]`. */
export function citedEvidence(ids: readonly string[], { evidence }: Report): Evidence[] {
  const wanted = new Set(
    ids
      .join(' ')
      .toLowerCase()
      .match(/\be\d+\b/g),
  );
  return [...wanted].flatMap((id) => evidence.filter((item) => item.id === id));
}

/** The object as the cluster showed it. A name in a log line or in an alert's text is no sighting. */
function sighted(named: NamedObject, { report: { subject, causes, changes, investigation }, seen }: Ground) {
  const earlier = investigation?.status === 'answered' && investigation.cause ? [investigation.cause] : [];
  const known = [
    ...[...causes, ...earlier].flatMap(({ object, affected, fix }) => [object, fix?.target, ...affected]),
    ...changes.map(({ object }) => object),
    ...seen,
    subject.kind && subject.name
      ? { kind: subject.kind, namespace: subject.namespace, name: subject.name }
      : undefined,
  ];
  return known.find(
    (object) =>
      object?.name === named.name &&
      object.kind.toLowerCase() === named.kind.toLowerCase() &&
      (object.namespace === undefined || object.namespace === (named.namespace ?? subject.namespace)),
  );
}

/** An object that the rules' own words name, such as one of several in a summary of the namespace. */
function mentioned(named: NamedObject, { report }: Ground): ObjectRef | undefined {
  const { kind, name } = named;
  const namespace = named.namespace ?? report.subject.namespace;
  if (!objectName.safeParse(name).success || !/^[A-Z][A-Za-z]{2,40}$/.test(kind)) return undefined;
  const local = namespace === report.subject.namespace ? `|${name}` : '';
  const spellings = `${pathOf({ namespace, name })}${local}`.replace(/[^\w|/-]/g, '\\$&');
  const mention = new RegExp(`(?:^|[ ;,])${kind} (?:${spellings})(?![\\w/-]|\\.\\w)`);
  // After a colon a summary quotes a log, an event or some other text that a workload can choose.
  const isShown = report.evidence.some(
    ({ source, summary }) => source === 'kubernetes' && mention.test(summary.replace(/: [^]*/, '')),
  );
  return isShown ? { kind, namespace, name } : undefined;
}

/** Models quote numbers and booleans when the schema allows a string. */
function unquoted(value: string | number | boolean): string | number | boolean {
  if (value === 'true' || value === 'false') return value === 'true';
  return typeof value === 'string' && /^\d+$/.test(value) ? Number(value) : value;
}

/** A fix stands only as an offered action, with valid parameters, on an object that was seen. */
export function groundFix(fix: NamedFix, ground: Ground): Step | undefined {
  const action = ground.actions.find(({ name }) => name === fix?.action);
  const target = fix && sighted(fix.target, ground);
  if (!action || !target || (action.kinds?.length && !action.kinds.includes(target.kind))) return undefined;
  const given = fix.params.flatMap(({ name, value }) => (value === null ? [] : [[name, value] as const]));
  const params = [given, given.map(([name, value]) => [name, unquoted(value)] as const)]
    .map((entries) => Object.fromEntries(entries))
    .find((candidate) => action.params.safeParse(candidate).success);
  const json = JSON.stringify(params ?? {});
  return params && redact(json) === json ? { action: action.name, target, params } : undefined;
}

function isSameObject(a?: ObjectRef, b?: ObjectRef): boolean {
  return a?.kind === b?.kind && a?.namespace === b?.namespace && a?.name === b?.name;
}

/** A log line can talk a model into advising these, and a change belongs in a proposal. */
const CHANGING_COMMANDS = [
  /\b(?:kubectl|oc)(?: +-\S+(?: +[^\s-]\S*)?)* +(?:annotate|apply|cordon|cp|create|debug|delete|drain|edit|exec|label|patch|replace|rollout +(?:pause|restart|resume|undo)|run|scale|set|taint|uncordon)\b/i,
  /\bhelm +(?:delete|install|rollback|uninstall|upgrade)\b/i,
  /\| *(?:sudo +)?(?:ba|z)?sh\b|\brm +-/,
];

type Grounded = Omit<Extract<Investigation, { status: 'answered' }>, 'status' | 'usage'>;

/** Keeps of a verdict what the evidence bears out. */
export function groundVerdict({ cause: claim, blastRadius, urgency }: Verdict, ground: Ground): Grounded {
  const without = (note: string) => ({ note, agrees: false, blastRadius: '', urgency });
  if (!claim)
    return {
      ...without('The model found no cause in the evidence.'),
      blastRadius: cleaned(blastRadius, 300),
    };

  const evidence = citedEvidence(claim.evidence, ground.report);
  // A runbook says what may be wrong, not what is.
  if (evidence.every(({ source }) => source === 'runbook')) {
    return without("The model's cause cited no real evidence, so it was dropped.");
  }
  const object = claim.object
    ? (sighted(claim.object, ground) ?? mentioned(claim.object, ground))
    : undefined;
  if (claim.object && !object)
    return without("The model's cause named an object that was never seen, so it was dropped.");

  const [byRules] = ground.report.causes;
  const code = /^[a-z]{2,20}\.[a-z-]{2,30}$/.test(claim.code) ? claim.code : 'other.unknown';
  const agreed = byRules?.code === code && isSameObject(byRules.object, object) ? byRules : undefined;
  const nextSteps = claim.nextSteps
    .map((step) => cleaned(step, 300))
    .filter((step) => step && !CHANGING_COMMANDS.some((command) => command.test(step)))
    .slice(0, 3);
  const cause: Cause = {
    code,
    confidence: claim.confidence,
    summary: cleaned(claim.summary, 400),
    evidence: evidence.map(({ id }) => id),
    object,
    nextSteps: nextSteps.length > 0 ? nextSteps : (agreed?.nextSteps ?? []),
    affected: agreed?.affected ?? [],
    // The rules' fix was computed, so it goes before the model's.
    fix: agreed?.fix ?? groundFix(claim.fix, ground),
  };
  return { cause, agrees: agreed !== undefined, blastRadius: cleaned(blastRadius, 300), urgency };
}
