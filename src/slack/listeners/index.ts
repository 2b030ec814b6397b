import type { App } from '@slack/bolt';
import type { Services } from '../services.ts';
import { listenForApprovals } from './approvals.ts';
import { listenForDiagnosisButtons } from './diagnosis.ts';
import { listenForHome } from './home.ts';
import { listenForIncidents } from './incidents.ts';
import { listenForMentions } from './mentions.ts';
import { listenForSlashCommand } from './slash-command.ts';

export const listeners: ((app: App, services: Services) => void)[] = [
  listenForApprovals,
  listenForDiagnosisButtons,
  listenForHome,
  listenForIncidents,
  listenForMentions,
  listenForSlashCommand,
];
