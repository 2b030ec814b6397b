import { eventFact, kubectl, quote } from '../facts.ts';
import type { Finding } from '../finding.ts';
import { isAwaitingSetup, MINUTE } from '../runs.ts';
import type { Analyzer } from '../scene.ts';
import { createdAt } from '../workloads.ts';

const NO_NETWORK = /(?:setup|set up|create pod) network|network ?plugin|\bcni\b/i;
const NO_ADDRESS = /(?:assign|allocate) (?:an )?(?:IP|for range)|no IP addresses available/i;

/** Pods that have a node, and that its network plugin cannot connect. Ranking joins those of one node. */
export const podNetwork: Analyzer = (scene) =>
  scene.workloads.flatMap(({ ref, pods }) =>
    pods.flatMap((pod): Finding[] => {
      const name = pod.spec?.nodeName;
      if (!name || !isAwaitingSetup(pod) || scene.now - createdAt(pod) < MINUTE) return [];
      const event = scene
        .warningsOf(pod, 5 * MINUTE)
        .find(({ reason, message = '' }) => reason === 'FailedCreatePodSandBox' && NO_NETWORK.test(message));
      if (!event?.message) return [];
      const isFull = NO_ADDRESS.test(event.message);
      return [
        {
          code: 'node.pod-network',
          confidence: (event.series?.count ?? event.count ?? 1) > 1 ? 'high' : 'medium',
          summary: `New pods on ${name} get no network: ${quote(event.message.replace(/^.*sandbox "?[\w-]*"?(?:\([^)]*\))?: /, ''))}.`,
          object: { kind: 'Node', name },
          facts: [eventFact(event, scene.now)],
          nextSteps: [
            isFull
              ? `Free or add addresses in the subnet or pod range of ${name}.`
              : `Check the network plugin's pod there: ${kubectl(`get pods -A --field-selector spec.nodeName=${name}`)}`,
          ],
          affected: [ref],
        },
      ];
    }),
  );
