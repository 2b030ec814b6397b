import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

const FOLDER = join(import.meta.dirname, '../../node_modules/.cache/kubernetes-requests');
const pathOf = (testFile) => join(FOLDER, `${testFile}.json`);

/** What a test file last asked of sandbox clusters: `{ startedAt, isWhole, requests }`. */
export const readRecord = (testFile) =>
  existsSync(pathOf(testFile)) ? JSON.parse(readFileSync(pathOf(testFile), 'utf8')) : undefined;

export function writeRecord(testFile, record) {
  const draft = `${pathOf(testFile)}.${process.pid}`;
  mkdirSync(dirname(draft), { recursive: true });
  writeFileSync(draft, JSON.stringify(record));
  renameSync(draft, pathOf(testFile));
}
