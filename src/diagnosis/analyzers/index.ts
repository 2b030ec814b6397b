import type { Analyzer } from '../scene.ts';
import { command, crash } from './crash.ts';
import { image } from './image.ts';
import { jobFailed } from './jobs.ts';
import { evictions, nodes } from './nodes.ts';
import { oom } from './oom.ts';
import { badRollout } from './rollout.ts';
import { autoscalers, disruptionBudgets, scaledToZero } from './scale.ts';

/** The most specific first: of two equally sure findings about one object, the earlier one is the cause. */
export const analyzers: Analyzer[] = [
  nodes,
  image,
  oom,
  command,
  scaledToZero,
  evictions,
  autoscalers,
  disruptionBudgets,
  jobFailed,
  badRollout,
  crash,
];
