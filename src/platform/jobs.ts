import { setTimeout as sleep } from 'node:timers/promises';
import { type Job, Queue, Worker } from 'bullmq';
import type { Redis } from 'ioredis';
import { z } from 'zod';
import { withDeadline } from './deadline.ts';
import { reasonOf } from './errors.ts';
import type { Logger } from './log.ts';
import { gauge } from './metrics.ts';
import { defineScript } from './script.ts';

/** Reads the current state of `id` and acts on it. May resolve to the milliseconds after which to run again. */
export type Handler = (id: string) => Promise<number | undefined> | Promise<void>;

export type Jobs = ReturnType<typeof createJobs>;

const RETRY_MS = 3000;
const LONGEST_RETRY_MS = 60_000;
const SWEEP_LIMIT = 500;
const names = z.array(z.string());
const requestJob = defineScript(new URL('lua/request-job.lua', import.meta.url), names);
const owedJobs = defineScript(new URL('lua/owed-jobs.lua', import.meta.url), names);
const jobDelay = defineScript(new URL('lua/job-delay.lua', import.meta.url), z.number().nullable());
const depth = gauge('queue_depth', 'Jobs waiting to run.', ['queue']);

/**
 * Background work on BullMQ. A job is a kind and an id, and one with the same kind and id never runs
 * twice at once. What is owed is recorded in Redis apart from the queue, so requests coalesce, the
 * earliest time wins, and `sweep` re-queues whatever a crash interrupted.
 *
 * @param lease Milliseconds after which the jobs of a silent worker pass to another.
 * @param describe The fields that name a job's id in the log.
 */
export function createJobs(
  redis: Redis,
  log: Logger,
  lease: number,
  describe = (id: string): object => ({ id }),
) {
  const options = { connection: redis, prefix: 'gl:queue' };
  const queues = new Map<string, Queue>();
  const workers: Worker[] = [];
  const schedules: (() => Promise<unknown>)[] = [];
  let running = 0;
  let isClosed = false;

  function warn(error: unknown): void {
    // The connection reports an outage once; every queue and worker would repeat it.
    if (!isClosed && redis.status === 'ready') log.warn({ component: 'jobs' }, reasonOf(error));
  }

  // A Redis that comes back may have lost its data, and the schedules with it.
  redis.on('ready', () => {
    if (!isClosed) for (const schedule of schedules) schedule().catch(warn);
  });

  function queueOf(kind: string): Queue {
    const defaultJobOptions = { removeOnComplete: true, removeOnFail: true };
    const streams = { events: { maxLen: 100 } };
    const queue =
      queues.get(kind) ?? new Queue(kind, { ...options, defaultJobOptions, streams }).on('error', warn);
    queues.set(kind, queue);
    return queue;
  }

  async function enqueue(name: string): Promise<void> {
    const delay = await jobDelay(redis, [], [name]);
    if (delay === null || isClosed) return;
    const kind = name.slice(0, name.indexOf(':'));
    const id = name.slice(kind.length + 1);
    const job = await queueOf(kind).add(id, {}, { jobId: `job-${encodeURIComponent(id)}`, delay });
    // Adding does nothing when the job exists, and it may be waiting for a later time.
    // Changing the delay fails if it has started meanwhile, which is as good.
    if (await job.isDelayed()) await job.changeDelay(delay).catch(() => undefined);
  }

  /** Queues the jobs that a script recorded with `wake`. A failure only leaves them to the sweep. */
  function dispatch(woken: readonly string[]): void {
    for (const name of new Set(woken)) enqueue(name).catch(warn);
  }

  /** Makes sure that the job runs after this call, within `delay` milliseconds. */
  async function request(kind: string, id: string, delay = 0): Promise<void> {
    dispatch(await requestJob(redis, [], [kind, id, Math.ceil(delay)]));
  }

  function startWorker(kind: string, concurrency: number, run: (job: Job) => Promise<void>): Worker {
    queueOf(kind);
    const timing = { lockDuration: lease, stalledInterval: lease / 2, runRetryDelay: 1000 };
    const counted = (job: Job) => {
      running += 1;
      return run(job).finally(() => (running -= 1));
    };
    const worker = new Worker(kind, counted, { ...options, ...timing, concurrency }).on('error', warn);
    workers.push(worker);
    return worker;
  }

  /** Runs jobs of one kind in this process. A handler that throws is run again, ever less often. */
  function handle(kind: string, handler: Handler, concurrency = 4): void {
    const retries = new Map<string, number>();
    startWorker(kind, concurrency, async ({ name: id }) => {
      const name = `${kind}:${id}`;
      await redis.multi().zrem('gl:jobs:due', name).sadd('gl:jobs:running', name).exec();
      const retry = retries.get(id) ?? RETRY_MS;
      retries.delete(id);
      const again = await handler(id).catch((error: unknown) => {
        log.error({ component: kind, ...describe(id) }, `job failed and will run again: ${reasonOf(error)}`);
        retries.set(id, Math.min(2 * retry, LONGEST_RETRY_MS));
        return retry;
      });
      if (typeof again === 'number') await requestJob(redis, [], [kind, id, Math.ceil(again)]);
      await redis.srem('gl:jobs:running', name);
    }).on('completed', (job) => dispatch([`${kind}:${job.name}`]));
  }

  /** Runs `task` every `interval` milliseconds, on one replica each time. */
  async function every(name: string, interval: number, task: () => Promise<unknown>): Promise<void> {
    startWorker(name, 1, async () => {
      await task().catch((error: unknown) => log.error({ component: name }, reasonOf(error)));
    });
    const schedule = () => queueOf(name).upsertJobScheduler(name, { every: interval });
    schedules.push(schedule);
    await schedule();
  }

  async function sweep(): Promise<void> {
    await Promise.all((await owedJobs(redis, [], [SWEEP_LIMIT])).map(enqueue));
  }

  /** Brings the queue-depth metric up to date. */
  async function measure(): Promise<void> {
    for (const [kind, queue] of queues) depth.set({ queue: kind }, await queue.getWaitingCount());
  }

  /** Takes no more jobs, and gives the running ones `ms` milliseconds to finish. */
  async function drain(ms: number): Promise<void> {
    await withDeadline(ms, async () => {
      await Promise.all(workers.map((worker) => worker.pause(true)));
      // With Redis away nothing can finish, so there is nothing to wait for.
      while (running > 0 && redis.status === 'ready') await sleep(20);
    });
  }

  /** Disconnects at once. Jobs still running pass to another worker when their lease ends. */
  async function close(): Promise<void> {
    isClosed = true;
    await Promise.all(workers.map((worker) => worker.close(true)));
    await Promise.all([...queues.values()].map((queue) => queue.close()));
  }

  return { dispatch, request, handle, every, sweep, measure, drain, close };
}
