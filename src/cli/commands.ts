import type { Command } from 'commander';
import { registerAudit } from './audit.ts';
import { registerDemo } from './demo.ts';
import { registerDiscover } from './discover.ts';
import { registerDoctor } from './doctor.ts';
import { registerDraft } from './draft.ts';
import { registerIncidents } from './incidents.ts';
import { registerInit } from './init.ts';
import { registerReport } from './report.ts';
import { registerRunbooks } from './runbooks.ts';
import { registerScan } from './scan.ts';
import { registerServe } from './serve.ts';
import { registerTriage } from './triage.ts';

/** Each registers one command, and imports what is slow to load only when it runs. */
export const commands: ((program: Command) => void)[] = [
  registerAudit,
  registerDemo,
  registerDiscover,
  registerDoctor,
  registerDraft,
  registerIncidents,
  registerInit,
  registerReport,
  registerRunbooks,
  registerScan,
  registerServe,
  registerTriage,
];
