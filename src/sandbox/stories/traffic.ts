import { createHash } from 'node:crypto';
import type { FateOf } from '../kubernetes/fate.ts';

const BEAT_MS = 5000;

/** The time and a few made-up numbers for a log line. They hold still for one beat, so each line is written once. */
export function momentOf({ pod, cluster }: Parameters<FateOf>[0]) {
  const time = new Date(cluster.now() - (cluster.now() % BEAT_MS)).toISOString();
  const seed = createHash('sha1')
    .update(pod.metadata.name + time)
    .digest()
    .readUInt32BE();
  return { time, id: 10_000 + (seed % 90_000), ms: 4 + (seed % 60) };
}

/** Each service logs as its language usually does: Node, Go, Python and Java. */
const LINES: Record<string, (moment: ReturnType<typeof momentOf>) => string[]> = {
  storefront: ({ time, id, ms }) => [
    JSON.stringify({
      level: 'info',
      time,
      msg: 'request completed',
      path: `/products/${id}`,
      status: 200,
      ms,
    }),
  ],
  checkout: ({ time, id, ms }) => [
    `time=${time} level=info msg="order placed" order=${id} took=${ms + 40}ms`,
  ],
  catalog: ({ time, id, ms }) => [`${time} INFO catalog.http GET /products/${id} 200 ${ms}ms`],
  payments: ({ time, id, ms }) => [
    `${time}  INFO 1 --- [exec-3] e.shop.payments.Charges : Captured payment ${id} in ${ms} ms`,
  ],
  search: ({ time, id, ms }) => [
    `${time}  INFO 1 --- [exec-1] e.shop.search.Queries : Query ${id} took ${ms} ms`,
  ],
  mailer: ({ time, id }) => [`time=${time} level=info msg="receipt sent" order=${id}`],
  postgres: () => ['LOG:  database system is ready to accept connections'],
};

export const ordinaryTraffic: FateOf = (situation) => {
  const lines = LINES[situation.container.name];
  return lines && { state: 'running', log: lines(momentOf(situation)) };
};
