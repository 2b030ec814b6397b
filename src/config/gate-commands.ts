import { z } from 'zod';
import { oneOf, positiveDuration, text, variableName } from './values.ts';

/** Least first. */
export const RISKS = ['safe', 'moderate', 'destructive'] as const;

/** `{name}` in an argument. */
export const PLACEHOLDER = /\{([a-zA-Z]\w*)\}/g;
const TARGET_PLACEHOLDERS = ['cluster', 'namespace', 'name'];

/** All that a value may be. It cannot start a flag, split into two, climb a path or expand a variable. */
export const word = z
  .string()
  .max(253)
  .regex(/^[A-Za-z0-9][\w.:-]*$/, 'use letters, digits and . _ : -, starting with a letter or digit');

export const quantity = z.coerce
  .string()
  .trim()
  .regex(/^\d{1,15}(\.\d{1,3})?(m|k|[MGT]|[KMGT]i)?$/, 'expected a quantity such as 512Mi, 2Gi, 500m or 2');

const parameter = z.strictObject({
  type: oneOf(['integer', 'word']).describe('`integer` (zero or more) or `word`.'),
  max: z.int().min(0).optional().describe('The largest integer.'),
  values: z.array(word).min(1).optional().describe('The only words that are accepted.'),
});

const job = z.strictObject({
  image: text.describe('The image that holds the program.'),
  serviceAccount: text.describe('The service account of the Job.'),
  namespace: text.optional().describe("Where the Job runs; else the target's namespace."),
  runAsUser: z
    .int()
    .min(1)
    .optional()
    .describe("The user id; else the image's. The `restricted` Pod Security Standard needs one."),
  cpu: quantity.default('500m').describe('The CPU limit.'),
  memory: quantity.default('256Mi').describe('The memory limit.'),
});

export const commandSchema = z
  .strictObject({
    name: text
      .regex(/^[a-z][a-z0-9-]{0,39}$/, 'use lower-case letters, digits and dashes')
      .describe('The name of the action, as in `allow` and `/triage run`.'),
    description: text.describe('What it does, for approvers and the model.'),
    risk: oneOf(RISKS).default('destructive').describe('`safe`, `moderate` or `destructive`.'),
    kind: z
      .enum(['Deployment', 'StatefulSet', 'DaemonSet', 'CronJob', 'Pod', 'Node'])
      .default('Deployment')
      .describe('The kind of object that it is run for.'),
    path: text.regex(/^\/[^{}]+$/, 'expected an absolute path').describe('The program.'),
    args: z
      .array(z.coerce.string())
      .default([])
      .describe('Its arguments, with `{cluster}`, `{namespace}`, `{name}` and `{parameter}` filled in.'),
    params: z.record(z.string().regex(/^[a-zA-Z]\w*$/), parameter).default({}),
    env: z.array(variableName).default([]).describe('The only variables that a local program is given.'),
    timeout: positiveDuration.prefault('1m').describe('It is killed after this long.'),
    job: job.optional().describe('Run it as a Kubernetes Job instead of beside Greenlight.'),
  })
  .superRefine(({ args, params, env, job, kind }, context) => {
    const complain = (message: string, ...path: (string | number)[]) =>
      context.addIssue({ code: 'custom', message, path });
    const known = [...TARGET_PLACEHOLDERS, ...Object.keys(params)];
    args.forEach((arg, index) => {
      for (const { 1: name = '', index: at } of arg.matchAll(PLACEHOLDER)) {
        if (!known.includes(name)) complain(`{${name}} is not a parameter`, 'args', index);
        if (name === 'namespace' && kind === 'Node') complain('a Node has no namespace', 'args', index);
        if (/^-[^=]*$/.test(arg.slice(0, at))) {
          complain(`{${name}} would name a flag; write --flag={${name}} or two arguments`, 'args', index);
        }
      }
    });
    for (const name of TARGET_PLACEHOLDERS.filter((taken) => taken in params)) {
      complain(`{${name}} comes from the target`, 'params', name);
    }
    if (job && env.length > 0) complain("a Job is given none of Greenlight's variables", 'env');
    if (job && kind === 'Node' && !job.namespace) complain('required for a Node', 'job', 'namespace');
  });
export type CommandSettings = z.infer<typeof commandSchema>;
