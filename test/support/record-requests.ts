// Runs around every test file, and leaves the record that test/integration/rbac.test.ts reads.
import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { afterAll } from 'vitest';
import { writeRecord } from './request-records.ts';

const AUDIT = 'sandbox:kubernetes:audit';
const requests = new Map();

function note({ verb, group, resource, subresource, namespace }) {
  // Any account may use discovery and review its own access.
  if (!resource || resource === 'selfsubjectaccessreviews') return;
  const path = subresource ? `${resource}/${subresource}` : resource;
  const request = { verb, group, resource: path, isNamespaced: Boolean(namespace) };
  requests.set(JSON.stringify(request), request);
}

const passed = (task) => task.tasks?.every(passed) ?? task.result?.state === 'pass';

subscribe(AUDIT, note);
// eslint-disable-next-line no-empty-pattern -- Vitest reads the fixtures that a hook wants from this pattern
afterAll(({}, file) => {
  unsubscribe(AUDIT, note);
  const record = {
    startedAt: performance.timeOrigin,
    isWhole: passed(file),
    requests: [...requests.values()],
  };
  writeRecord(file.name, record);
});
