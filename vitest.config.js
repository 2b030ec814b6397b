import { defineConfig } from 'vitest/config';

const project = (name, include, options) => ({ extends: true, test: { name, include, ...options } });

export default defineConfig({
  test: {
    // Files share a worker so that the Kubernetes client and Bolt load once in each.
    isolate: false,
    testTimeout: 60_000,
    hookTimeout: 60_000,
    expect: { requireAssertions: true, poll: { timeout: 30_000, interval: 25 } },
    projects: [
      project('unit', ['test/**/*.test.ts'], { exclude: ['test/integration/**'], maxWorkers: 3 }),
      project('integration', ['test/integration/**/*.test.ts'], { testTimeout: 240_000, maxWorkers: 1 }),
      project('bench', ['test/bench/**/*.bench.ts'], { testTimeout: 600_000, maxWorkers: 1 }),
    ],
  },
});
