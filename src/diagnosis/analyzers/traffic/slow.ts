import { count } from '../../../platform/text.ts';
import type { Finding } from '../../finding.ts';
import type { Analyzer } from '../../scene.ts';
import { calleeOf, complaintsOfKind, namesOf, refsOf } from './calls.ts';
import { logFactsOf, outagesIn } from './outages.ts';

const MANY_TIMEOUTS = 5;

/** Calls connect and then time out. Ranking follows such errors from caller to callee, so the deepest one stays. */
export const slow: Analyzer = (scene) =>
  outagesIn(complaintsOfKind(scene, 'slow'), scene).flatMap((outage): Finding[] => {
    const { server, clients, complaints, first } = outage;
    const timeouts = complaints.reduce((sum, { pattern }) => sum + pattern.count, 0);
    if (
      timeouts < MANY_TIMEOUTS ||
      server?.ready === 0 ||
      (!server && (first.host ?? first.engine) === undefined)
    )
      return [];
    const callee = server?.ref.name ?? calleeOf(first);
    return [
      {
        code: 'dependency.slow',
        confidence: 'medium',
        summary: `${callee} answers too slowly: ${namesOf(clients)} logged ${count(timeouts, 'timeout')} waiting for it.`,
        object: (server ?? first.workload).ref,
        facts: logFactsOf(outage),
        nextSteps: [
          `Look at what ${callee} waits for: its CPU, slow queries, locks and outside calls. Scaling its callers would add to its load.`,
        ],
        affected: refsOf(clients),
        isSymptom: true,
      },
    ];
  });
