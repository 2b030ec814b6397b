import type { Entry } from '../incidents/entry.ts';
import { UserError } from '../platform/errors.ts';
import { redact } from '../platform/redact.ts';
import { clip } from '../platform/text.ts';
import type { Person } from '../remediation/access.ts';
import type { Services } from './services.ts';

export const MAX_QUESTION = 1000;
const MOST_QUESTIONS = 50;
const BACKSTOP_MS = 5000;

/** Stores an entry that needs work. The job is owed from before the entry exists, so no crash strands it. */
export async function putForJob(
  id: string,
  entry: Entry,
  job: string,
  { incidents, jobs }: Services,
): Promise<void> {
  await jobs.request(job, id, BACKSTOP_MS);
  await incidents.put(id, entry);
  await jobs.request(job, id);
}

/** Records a question in an incident's thread, for the `answer` job. The same `ref` is asked only once. */
export async function askInThread(
  id: string,
  { ref, actor, text, since }: { ref: string; actor: Person; text: string; since?: number },
  services: Services,
): Promise<void> {
  const key = `question:${ref}`;
  const asked = (await services.incidents.entries(id)).filter(({ type }) => type === 'question');
  if (asked.some((entry) => entry.key === key)) return;
  if (asked.length >= MOST_QUESTIONS)
    throw new UserError(
      'too-many-questions',
      `This thread has had its ${MOST_QUESTIONS} questions. Open another with /triage.`,
    );
  const answer = { status: 'running', progress: 'Looking' } as const;
  const question = { key, at: Date.now(), by: actor, text: clip(redact(text), MAX_QUESTION), since, answer };
  await putForJob(id, { type: 'question', ...question }, 'answer', services);
}
