import { execFile } from 'node:child_process';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { beforeAll, expect, test } from 'vitest';
import { grantsOf, kustomize, permissionOf } from '../support/manifests.ts';
import { readRecord } from '../support/request-records.ts';

const FOLDERS = ['base', 'write-access', 'node-actions', 'command-jobs'];
/** The sandbox's own tests play other clients than Greenlight. */
const NOT_GREENLIGHT = /^test\/sandbox\/kubernetes\/|^test\/integration\/rbac\./;

const pathsIn = (folder) => [
  folder,
  ...readdirSync(folder, { recursive: true }).map((path) => join(folder, path)),
];

/** Every request of every test file, unit and integration. */
let requests;

// This file runs last, so after `npm test` each record is current. Otherwise it first runs the files that lack one.
beforeAll(async () => {
  const changedAt = Math.max(
    ...['src', 'test', 'runbooks'].flatMap(pathsIn).map((path) => statSync(path).ctimeMs),
  );
  const isCurrent = (record) => record?.isWhole && record.startedAt > changedAt;
  const files = pathsIn('test').filter((path) => path.endsWith('.test.ts') && !NOT_GREENLIGHT.test(path));
  const unrecorded = files.filter((file) => !isCurrent(readRecord(file)));
  if (unrecorded.length > 0) {
    console.log(`Running ${unrecorded.length} of ${files.length} test files to record their requests`);
    const args = ['node_modules/vitest/vitest.mjs', 'run', ...unrecorded];
    await promisify(execFile)(process.execPath, args, { maxBuffer: Infinity });
  }
  requests = files.flatMap(
    (file) => readRecord(file)?.requests.map((request) => ({ ...request, file })) ?? [],
  );
}, 1_800_000);

/** The folder whose role has to grant a request. Only a ClusterRole reaches what is outside any namespace. */
function folderFor({ verb, resource, isNamespaced }) {
  if (['get', 'list', 'watch'].includes(verb)) return 'base';
  if (!isNamespaced) return 'node-actions';
  return resource === 'jobs' ? 'command-jobs' : 'write-access';
}

test.each(FOLDERS)('deploy/%s grants every request that falls to it', (folder) => {
  const grants = grantsOf(kustomize(folder));
  const refused = requests.filter(
    (request) => folderFor(request) === folder && !grants.includes(permissionOf(request)),
  );
  expect([...new Set(refused.map((request) => `${permissionOf(request)} (${request.file})`))]).toEqual([]);
});

test.each(FOLDERS)('deploy/%s grants nothing that is never asked for', (folder) => {
  // A drain's evictions look like any other, and need a cluster-wide grant.
  const isDrainEviction = ({ resource }) => folder === 'node-actions' && resource === 'pods/eviction';
  const asked = requests
    .filter((request) => folderFor(request) === folder || isDrainEviction(request))
    .map(permissionOf);
  expect(grantsOf(kustomize(folder)).filter((grant) => !asked.includes(grant))).toEqual([]);
});
