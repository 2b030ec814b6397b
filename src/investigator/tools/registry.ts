import { events } from './events.ts';
import { get } from './get.ts';
import { list } from './list.ts';
import { logql } from './logql.ts';
import { logs } from './logs.ts';
import { promql } from './promql.ts';
import { rollouts } from './rollouts.ts';
import { runbooks } from './runbooks.ts';
import type { Tool } from './tool.ts';

export const TOOLS: readonly Tool[] = [get, list, events, logs, rollouts, promql, logql, runbooks];
