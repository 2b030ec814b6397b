import type { App } from '@slack/bolt';
import type { Services } from '../services.ts';
import { listenForIncidents } from './incidents.ts';
import { listenForSlashCommand } from './slash-command.ts';

export const listeners: ((app: App, services: Services) => void)[] = [
  listenForSlashCommand,
  listenForIncidents,
];
