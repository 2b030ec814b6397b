import { existsSync } from 'node:fs';
import { parse } from 'yaml';
import { readTextFile } from '../platform/text-file.ts';
import { type Config, parseConfig, type Variables } from './config.ts';

const DEFAULT_FILE = 'greenlight.yaml';

/** Reads the config file, `.env` and the environment. Only the default file may be absent. */
export function loadConfig(file?: string, variables: Variables = process.env): Config {
  const path = file ?? (existsSync(DEFAULT_FILE) ? DEFAULT_FILE : undefined);
  return parseConfig(path === undefined ? {} : parse(readTextFile(path)), variables);
}
