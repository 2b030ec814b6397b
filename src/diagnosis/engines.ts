import { mainContainerOf } from './runs.ts';
import type { Workload } from './workloads.ts';

/** A kind of server that applications depend on, known by its port and by the words of its drivers. */
export interface Engine {
  name: string;
  port: number;
  words: RegExp;
  isDatabase: boolean;
}

const ENGINES: Engine[] = [
  {
    name: 'MySQL',
    port: 3306,
    isDatabase: true,
    words:
      /mysql|mariadb|percona|access denied for user|communications link|too many connections(?! for)|max_user_connections/i,
  },
  {
    name: 'PostgreSQL',
    port: 5432,
    isDatabase: true,
    words:
      /postgres|psycopg|npgsql|pgbouncer|\bpq: |\bpgx\b|^PG(?:HOST|PORT)|pg_hba|password authentication failed|too many clients|connection slots|read-only transaction/i,
  },
  { name: 'SQL Server', port: 1433, isDatabase: true, words: /sqlserver|mssql/i },
  { name: 'MongoDB', port: 27017, isDatabase: true, words: /mongo/i },
  {
    name: 'Redis',
    port: 6379,
    isDatabase: false,
    words: /redis|valkey|jedis|lettuce|WRONGPASS|NOAUTH|READONLY You|max number of clients/i,
  },
  { name: 'RabbitMQ', port: 5672, isDatabase: false, words: /rabbit|amqp/i },
  { name: 'Kafka', port: 9092, isDatabase: false, words: /kafka/i },
  { name: 'ZooKeeper', port: 2181, isDatabase: false, words: /zookeeper/i },
  { name: 'Nacos', port: 8848, isDatabase: false, words: /nacos/i },
  { name: 'Eureka', port: 8761, isDatabase: false, words: /eureka|on any known server/i },
];

export const engineNamedIn = (text: string): Engine | undefined =>
  ENGINES.find(({ words }) => words.test(text));

export const engineOnPort = (port?: number): Engine | undefined =>
  ENGINES.find((engine) => engine.port === port);

/** Speaks of a database without saying which. */
export const isAboutDatabase = (text: string): boolean =>
  /jdbc|hikari|datasource|database|sqlalchemy|SQL\w{0,40}Exception|(?:^|[_.'{-])db(?:$|[_.-])/i.test(text);

/** Speaks of a database, or of any engine by name. */
export const isAboutStore = (text: string): boolean =>
  engineNamedIn(text) !== undefined || isAboutDatabase(text);

/** The engine that a workload runs, by the port that it declares, else by its image. */
export function engineOf({ template, ref }: Workload): Engine | undefined {
  if (ref.kind === 'Job' || ref.kind === 'CronJob') return undefined;
  const main = mainContainerOf(template);
  const image = main?.image?.split('/').at(-1)?.split(/[:@]/)[0] ?? '';
  const ports = (template.spec?.containers ?? []).flatMap((container) => container.ports ?? []);
  const byPort = ports.map(({ containerPort }) => engineOnPort(containerPort)).find(Boolean);
  const isServer = !main?.command && !/exporter|operator|client|admin|backup|-ui$|express/.test(image);
  return byPort ?? (isServer ? engineNamedIn(image) : undefined);
}
