import { describe, expect, it } from 'vitest';
import { startupFaults } from './startup-faults.ts';
import { databaseFaults } from './database-faults.ts';
import { networkFaults } from './network-faults.ts';
import { verdicts } from '../support.ts';
import { railway } from './railway.ts';
import { failedRequests, failedStart } from './spring-logs.ts';
import { DENIED, unknownHost, SEVERAL, setEnv } from './mishaps.ts';

describe('a large Java application', () => {
  it('has no cause while it is healthy', async () => {
    const report = await (await railway()).diagnose();
    expect(verdicts(report)).toEqual([]);
    expect(report.gaps.filter(({ source }) => source === 'kubernetes')).toEqual([]);
  });

  it('puts a fault ahead of a broker that many have never reached', async () => {
    const rail = await railway();
    for (const app of SEVERAL)
      rail.says(app, failedRequests('org.springframework.amqp.AmqpIOException', unknownHost('broker')));
    setEnv(rail, 'api-gateway', 'TRIPS_HOST', 'trains');
    expect(verdicts(await rail.diagnose())).toEqual([
      'network.route Deployment/api-gateway medium',
      'network.dns Service/broker medium',
    ]);
  });

  it("follows errors from the gateway's alert to a fault two services away", async () => {
    const rail = await railway();
    rail.crashes('fares', failedStart(DENIED), { isEverywhere: true });
    rail.says('trips', failedRequests('java.lang.IllegalStateException: No instances available for fares'));
    const report = await rail.diagnose('rail/api-gateway');
    expect(report.causes[0]).toMatchObject({ code: 'dependency.auth', object: { name: 'fares' } });
  });

  it.each([...startupFaults, ...databaseFaults, ...networkFaults])(
    'finds %s, and nothing else',
    async (_, inject, verdict, words) => {
      const rail = await railway();
      inject(rail);
      const report = await rail.diagnose();
      expect(verdicts(report)).toEqual([verdict]);
      expect([report.causes[0].summary, ...report.causes[0].nextSteps].join(' ')).toMatch(words);
      expect(JSON.stringify(report)).not.toContain('hunter2');
    },
  );
});
