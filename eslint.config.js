import js from '@eslint/js';
import { createNodeResolver, importX } from 'eslint-plugin-import-x';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import ts from 'typescript-eslint';

/** A folder may import only from those before it. */
const LAYERS = [
  'platform',
  'config',
  'alerts',
  'evidence',
  'diagnosis',
  'runbooks',
  'investigator',
  'triage',
  'incidents',
  'remediation',
  'history',
  'watch',
  'notify',
  'pipeline',
  'slack',
  'cli',
];
const folder = (name) => `./src/${name}`;

const zones = [
  ...LAYERS.slice(0, -1).map((name, index) => ({
    target: folder(name),
    from: [...LAYERS.slice(index + 1).map(folder), './src/app.ts'],
    message: 'Imports run one way: see LAYERS in eslint.config.js.',
  })),
  {
    target: folder('sandbox'),
    from: LAYERS.map(folder),
    message: 'The sandbox knows nothing of Greenlight.',
  },
  {
    target: [...LAYERS.slice(0, -1).map(folder), './src/*.ts', './src/cli/*.ts'],
    from: folder('sandbox'),
    message: 'Only the demo command imports the sandbox.',
  },
];

export default defineConfig(
  { ignores: ['dist'] },
  js.configs.recommended,
  ts.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { files: ['src/sandbox/**/*.js'], languageOptions: { globals: globals.browser } },
  {
    files: ['src/**/*.ts'],
    extends: [ts.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: { 'import-x': importX },
    settings: {
      'import-x/extensions': ['.ts'],
      'import-x/resolver-next': [createNodeResolver()],
    },
    rules: {
      'import-x/no-cycle': ['error', { ignoreExternal: true }],
      'import-x/no-restricted-paths': ['error', { zones }],
      // A cast needs a disable comment that gives its reason.
      '@typescript-eslint/consistent-type-assertions': ['error', { assertionStyle: 'never' }],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      '@typescript-eslint/no-confusing-void-expression': ['error', { ignoreArrowShorthand: true }],
      'max-lines': ['error', 300],
    },
  },
);
