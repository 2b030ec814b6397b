import { defineConfig } from 'vitest/config';
import { BaseSequencer } from 'vitest/node';

/** The RBAC test judges the requests that all other files have made. */
class RbacLast extends BaseSequencer {
  async sort(files) {
    const isRbac = ({ moduleId }) => Number(moduleId.endsWith('/rbac.test.ts'));
    return (await super.sort(files)).sort((a, b) => isRbac(a) - isRbac(b));
  }
}

const PROJECTS = [
  { name: 'unit', include: ['test/**/*.test.ts'], exclude: ['test/integration/**'], maxWorkers: 3 },
  { name: 'integration', include: ['test/integration/**/*.test.ts'], testTimeout: 240_000, maxWorkers: 1 },
  { name: 'bench', include: ['test/bench/**/*.bench.ts'], testTimeout: 600_000, maxWorkers: 1 },
];

export default defineConfig({
  test: {
    // Files share a worker so that the Kubernetes client and Bolt load once in each.
    isolate: false,
    testTimeout: 60_000,
    hookTimeout: 60_000,
    expect: { requireAssertions: true, poll: { timeout: 30_000, interval: 25 } },
    setupFiles: ['test/support/record-requests.ts'],
    sequence: { sequencer: RbacLast },
    projects: PROJECTS.map((test, groupOrder) => ({
      extends: true,
      test: { ...test, sequence: { groupOrder } },
    })),
  },
});
