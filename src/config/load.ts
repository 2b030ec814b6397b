import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { type Config, parseConfig, type Variables } from './config.ts';
import { crossCheck } from './cross-checks.ts';
import { readDotenv } from './dotenv.ts';
import { configError } from './problems.ts';
import { layer } from './variables.ts';
import { readYamlFile } from './yaml-file.ts';

export const DEFAULT_FILE = 'greenlight.yaml';

export function findConfigFile(folder = '.'): string | undefined {
  return [DEFAULT_FILE, 'greenlight.yml'].map((name) => join(folder, name)).find(existsSync);
}

export function findDotenv(folder = '.'): string | undefined {
  const path = join(folder, '.env');
  // A Python virtual environment is often a folder of this name.
  return statSync(path, { throwIfNoEntry: false })?.isDirectory() === false ? path : undefined;
}

/** The environment, with `.env` for what it leaves unset. */
export function loadVariables(variables: Variables = process.env, folder = '.'): Variables {
  const path = findDotenv(folder);
  return layer(variables, path === undefined ? {} : readDotenv(path));
}

/** Reads the config file, `.env` and the environment. Only the default file may be absent. */
export function loadConfig(file?: string, variables: Variables = process.env, folder = '.'): Config {
  const all = loadVariables(variables, folder);
  const path = file ?? findConfigFile(folder);
  if (path === undefined) return parseConfig({}, all);

  const { content, locate } = readYamlFile(path);
  const config = parseConfig(content, all, locate);
  const problems = crossCheck(config, content);
  if (problems.length > 0) throw configError(problems, locate);
  return config;
}
