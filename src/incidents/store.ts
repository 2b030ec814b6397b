import type { Redis } from 'ioredis';
import { z } from 'zod';
import { groupKeyOfSubject } from '../alerts/alert.ts';
import type { Subject } from '../alerts/subject.ts';
import type { Config } from '../config/config.ts';
import type { Jobs } from '../platform/jobs.ts';
import { redact } from '../platform/redact.ts';
import { defineScript } from '../platform/script.ts';
import type { Entry } from './entry.ts';
import { createIngest } from './ingest.ts';
import { createIncidentReader } from './reader.ts';

export type Incidents = ReturnType<typeof createIncidents>;
export type Decision = 'acknowledge' | 'resolve' | 'promote';

/** What a person asked for, and where. */
export interface Request {
  subject: Subject;
  channel: string;
  userId: string;
  title: string;
  /** Whether to diagnose the subject. */
  triage: boolean;
  question?: string;
  /** Since when the trouble is said to last, in milliseconds since the epoch. */
  since?: number;
  /** The Slack message under which to answer. */
  parentTs?: string;
}

const woken = z.array(z.string());
const lua = (name: string) => new URL(`lua/${name}.lua`, import.meta.url);
const putScript = defineScript(lua('put-entry'), woken);
const requestScript = defineScript(lua('request'), z.tuple([z.string(), woken]));
const tidyScript = defineScript(lua('tidy'), z.tuple([z.number(), woken]));
const decideScript = defineScript(
  lua('decide'),
  z.tuple([z.enum(['done', 'partly', 'unchanged', 'unknown']), woken]),
);

/** Incidents in Redis. Every change also records, atomically, the jobs that must follow from it. */
export function createIncidents(redis: Redis, jobs: Jobs, config: Config) {
  /** Adds an entry to the record and the thread, or replaces the one with its key. */
  async function put(id: string, entry: Entry): Promise<void> {
    jobs.dispatch(await putScript(redis, [], [id, entry.key, JSON.stringify(entry)]));
  }

  /**
   * Opens an incident for a person and resolves to its id. A plain request about an object that
   * already has a thread in the channel joins that thread instead.
   */
  async function openRequest({
    subject,
    channel,
    userId,
    title,
    triage,
    question,
    since,
    parentTs,
  }: Request): Promise<string> {
    const mayJoin = subject.name !== undefined && question === undefined && parentTs === undefined;
    const fields = Object.entries({
      requestedBy: userId,
      question: question && redact(question),
      since,
      parentTs,
    });
    const [id, follow] = await requestScript(
      redis,
      [],
      [
        mayJoin ? groupKeyOfSubject(subject) : '',
        Number(triage),
        JSON.stringify(subject),
        redact(title),
        channel,
        ...fields.flatMap(([name, value]) => (value === undefined ? [] : [name, value])),
      ],
    );
    jobs.dispatch(follow);
    return id;
  }

  async function decide(
    decision: Decision,
    id: string,
    userId: string,
  ): Promise<'done' | 'unchanged' | 'unknown'> {
    const [outcome, follow] = await decideScript(redis, [], [decision, id, userId]);
    jobs.dispatch(follow);
    return outcome === 'partly' ? decide(decision, id, userId) : outcome;
  }

  /** Marks silent incidents stale and deletes those past retention. */
  async function tidy(): Promise<void> {
    const [more, follow] = await tidyScript(
      redis,
      [],
      [config.incidents.staleAfter, config.incidents.retention],
    );
    jobs.dispatch(follow);
    if (more) await tidy();
  }

  return {
    ...createIncidentReader(redis),
    ingest: createIngest(redis, jobs, config),
    put,
    openRequest,
    decide,
    tidy,
  };
}
