import type { Node, Pod } from '../../evidence/kubernetes/objects.ts';
import { listSome } from '../../platform/text.ts';
import type { Finding } from '../finding.ts';
import type { Scene } from '../scene.ts';

/** Why a rule leaves a pod nowhere to go. `why` completes "… cannot be scheduled: ". */
export interface Obstacle extends Pick<Finding, 'code' | 'fix'> {
  why: string;
  step: string;
}

/** One test that the scheduler puts to each node. */
export interface Rule {
  /** Completes "2 nodes ruled out by …". */
  name: string;
  admits: (node: Node) => boolean;
  /** Given the last candidates, which it excluded. Absent where the nodes themselves are at fault. */
  explain?: (nodes: Node[]) => Obstacle;
  /** The scheduler's words for it. */
  said: RegExp;
}

export type Rules = (pod: Pod, scene: Scene) => Rule[];

export const namesOf = (nodes: Node[]): string => listSome(nodes.map(({ metadata }) => metadata.name));
