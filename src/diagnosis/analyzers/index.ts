import type { Analyzer } from '../scene.ts';
import { admission } from './admission.ts';
import { autoscalers } from './autoscalers.ts';
import { claims } from './claims.ts';
import { command } from './command.ts';
import { config } from './config.ts';
import { crash } from './crash.ts';
import { disruptionBudgets } from './disruption-budgets.ts';
import { evictions } from './evictions.ts';
import { image } from './image.ts';
import { jobFailed } from './jobs.ts';
import { mounts } from './mounts.ts';
import { nodes, unreadNodes } from './nodes.ts';
import { oom } from './oom.ts';
import { podNetwork } from './pod-network.ts';
import { probeFailing, probeSettings } from './probes.ts';
import { serviceQuota } from './quota.ts';
import { badRollout } from './rollout.ts';
import { scaledToZero } from './scaled-to-zero.ts';
import { schedulerDown } from './scheduler-down.ts';
import { scheduling } from './scheduling.ts';
import { trafficAnalyzers } from './traffic.ts';

/** In the order of a pod's life: of two equally sure findings about one object, the earlier one is the cause. */
export const analyzers: Analyzer[] = [
  nodes,
  unreadNodes,
  podNetwork,
  schedulerDown,
  admission,
  serviceQuota,
  claims,
  scheduling,
  config,
  mounts,
  image,
  oom,
  command,
  probeSettings,
  scaledToZero,
  ...trafficAnalyzers,
  evictions,
  autoscalers,
  disruptionBudgets,
  jobFailed,
  badRollout,
  probeFailing,
  crash,
];
