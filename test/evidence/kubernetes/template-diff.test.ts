import { expect, test } from 'vitest';
import {
  diffTemplates,
  formatDifferences,
  summariseDifferences,
} from '../../../src/evidence/kubernetes/template-diff.ts';

const template = (container, annotations = {}) => ({
  metadata: { annotations },
  spec: { containers: [{ name: 'api', image: 'registry.example:5000/api:1.4', ...container }] },
});
const env = (values) => ({ env: Object.entries(values).map(([name, value]) => ({ name, value })) });

test('names what changed in the words that people use', () => {
  const before = template({ resources: { limits: { memory: '512Mi' } } });
  const after = template({
    image: 'registry.example:5000/api:1.5',
    resources: { limits: { memory: '128Mi' } },
  });
  expect(summariseDifferences(diffTemplates(before, after))).toBe(
    'image 1.4 → 1.5 and memory limit 512Mi → 128Mi',
  );
});

test('a restart, or variables in another order, change nothing', () => {
  const after = template(env({ B: '2', A: '1' }), { 'kubectl.kubernetes.io/restartedAt': 'now' });
  expect(diffTemplates(template(env({ A: '1', B: '2' })), after)).toEqual([]);
});

test('says that a password changed, and shows neither value', () => {
  const differences = diffTemplates(
    template(env({ DB_PASSWORD: 'walnut' })),
    template(env({ DB_PASSWORD: 'almond' })),
  );
  expect(summariseDifferences(differences)).toBe('DB_PASSWORD changed');
  expect(formatDifferences(differences)).not.toMatch(/walnut|almond/);
});
