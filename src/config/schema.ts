import { z } from 'zod';
import { clusterSettings } from './clusters.ts';
import { gateSettings } from './gate.ts';
import { incidentSettings } from './incidents.ts';
import { investigatorSettings } from './investigator.ts';
import { notifySettings } from './notify.ts';
import { runbookSettings } from './runbooks.ts';
import { watchSettings } from './watch.ts';
import { webhookSettings } from './webhooks.ts';

/** The config file. */
export const settingsSchema = z.strictObject({
  ...gateSettings,
  ...clusterSettings,
  ...webhookSettings,
  ...incidentSettings,
  ...runbookSettings,
  ...investigatorSettings,
  ...watchSettings,
  ...notifySettings,
});
export type Settings = z.infer<typeof settingsSchema>;
