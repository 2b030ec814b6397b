import { existsSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Config } from '../config/config.ts';
import { CODES } from '../diagnosis/finding.ts';
import { UserError } from '../platform/errors.ts';

export const SHIPPED_FOLDER = fileURLToPath(new URL('../../runbooks', import.meta.url));
const DEFAULT_FOLDER = 'runbooks';

/** One for each family of causes. In a clone the user's default folder is this one, so any other file is theirs. */
export function findShipped(folder = SHIPPED_FOLDER): string[] {
  return findRunbooks([folder]).filter((path) => {
    const family = relative(folder, path).replace(/\.md$/, '');
    return CODES.some((code) => code.startsWith(`${family}.`));
  });
}

/** The folders and files with the user's own runbooks. */
export function ownPaths({ runbooks }: Pick<Config, 'runbooks'>): string[] {
  return runbooks ?? (existsSync(DEFAULT_FOLDER) ? [DEFAULT_FOLDER] : []);
}

/**
 * The Markdown files at or below `paths`, each once. Links are followed and names that begin with a dot
 * are skipped, which is what a mounted ConfigMap needs.
 */
export function findRunbooks(paths: readonly string[], seen = new Set<string>()): string[] {
  return paths.flatMap((path) => {
    if (!existsSync(path))
      throw new UserError('runbooks-missing', `there are no runbooks at ${path}: no such folder or file`);
    const real = realpathSync(path);
    if (seen.has(real)) return [];
    seen.add(real);
    if (!statSync(path).isDirectory()) return [path];
    const children = readdirSync(path)
      .filter((name) => !name.startsWith('.') && name !== 'node_modules' && !/^readme\./i.test(name))
      .map((name) => join(path, name))
      .filter(
        (child) =>
          /\.(md|markdown)$/i.test(child) || statSync(child, { throwIfNoEntry: false })?.isDirectory(),
      );
    return findRunbooks(children.sort(), seen);
  });
}
