import { z } from 'zod';
import { type ObjectRef, pathOf } from '../../alerts/subject.ts';
import { type CommandSettings, PLACEHOLDER, word } from '../../config/gate-commands.ts';
import type { Step } from '../../diagnosis/report.ts';
import { UserError } from '../../platform/errors.ts';
import { digest, fingerprintOf } from '../digest.ts';
import { type Action, permissionsTo, readTarget, wholeNumber } from './action.ts';
import { inspectJob, jobFor, runJob } from './command-job.ts';
import { checkProgram, runProgram } from './command-process.ts';

type Params = Step['params'];

function schemaOf({
  type,
  max = Infinity,
  values,
}: CommandSettings['params'][string]): z.ZodType<string | number> {
  if (type === 'integer') return wholeNumber(0).refine((value) => value <= max, `expected at most ${max}`);
  return values ? z.enum(values) : word;
}

/** Fills in each argument in one pass, so a value is never read as a placeholder and never splits. */
function argumentsOf(
  { args }: CommandSettings,
  cluster: string,
  target: ObjectRef,
  params: Params,
): string[] {
  const values: Partial<Params> = { ...params, cluster, namespace: target.namespace, name: target.name };
  return args.map((arg) =>
    arg.replace(PLACEHOLDER, (_, name: string) => {
      const value = word.safeParse(values[name]?.toString()).data;
      if (value === undefined)
        throw new UserError('unsafe-value', `{${name}} has no value that is safe to pass`);
      return value;
    }),
  );
}

/** One of the operator's own programs, as an action. */
export function commandAction(settings: CommandSettings): Action {
  const { name, description, risk, kind, path, job } = settings;
  const shape = Object.entries(settings.params).map(
    ([key, parameter]) => [key, schemaOf(parameter)] as const,
  );
  return {
    name,
    description,
    risk,
    undoable: false,
    kinds: [kind],
    params: z.strictObject(Object.fromEntries(shape)),
    permissions: job ? permissionsTo('create', ['Job']) : [],
    patience: () => settings.timeout,

    async prepare(context, params) {
      const { cluster, target, writer, signal } = context;
      const object = await readTarget(context, [kind]);
      const args = argumentsOf(settings, cluster.name, target, params);
      const write = job && jobFor(context, settings, job, args);
      await (write ? writer.dryRun(write, signal) : checkProgram(path));
      const where = job
        ? `as a Job of ${job.image}, with service account ${job.serviceAccount}`
        : 'beside Greenlight';
      return {
        title: `Run ${name} for ${pathOf(target)}`,
        words: [path, ...args],
        fingerprint: fingerprintOf(object),
        basis: digest(settings, args),
        dryRun: false,
        changes: [{ path: description }, { path: `Runs ${where}.` }],
        warnings: ['What a program will do cannot be previewed.'],
        execute: (claim) =>
          write ? runJob(context, write, claim) : runProgram(context.config, settings, args, claim),
      };
    },

    inspect: (context) =>
      job
        ? inspectJob(context, job.namespace ?? context.target.namespace)
        : Promise.resolve({ state: 'unknown', detail: 'A program leaves no trace in the cluster to read.' }),
  };
}
