import { readdirSync, readFileSync } from 'node:fs';
import { Ajv } from 'ajv';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { z } from 'zod';
import { configReference } from '../../scripts/config-reference.mjs';
import { parseConfig } from '../../src/config/config.ts';
import { environmentSchema } from '../../src/config/environment.ts';
import { jsonSchemaOf } from '../../src/config/json-schema.ts';
import { settingsSchema } from '../../src/config/schema.ts';

const fromRoot = (path) => new URL(`../../${path}`, import.meta.url);
const referenceOf = (settings, environment) =>
  configReference(jsonSchemaOf(settings), jsonSchemaOf(environment));

test('the JSON Schema and the manual are up to date', async () => {
  for (const [path, text] of await referenceOf(settingsSchema, environmentSchema)) {
    expect(readFileSync(path, 'utf8'), `${path} is stale: run npm run docs:config`).toBe(text);
  }
});

test('a setting or variable with no description is an error', async () => {
  const settings = settingsSchema.extend({ extra: z.array(z.strictObject({ bare: z.string() })) });
  await expect(referenceOf(settings, environmentSchema)).rejects.toThrow('extra[].bare');
  await expect(referenceOf(settingsSchema, environmentSchema.extend({ BARE: z.string() }))).rejects.toThrow(
    'BARE',
  );
});

test("the manual's examples satisfy both Greenlight and an editor, and a mistyped key neither", () => {
  const validate = new Ajv({ strict: false, logger: false }).compile(jsonSchemaOf(settingsSchema));
  const examples = readdirSync(fromRoot('docs'))
    .filter((name) => name.endsWith('.md'))
    .flatMap((name) => [
      ...readFileSync(fromRoot(`docs/${name}`), 'utf8').matchAll(/^```yaml\n([^`]*)^```/gm),
    ])
    .filter(([, text]) => /^\w+(?=:)/m.exec(text)?.[0] in settingsSchema.shape)
    .map(([, text]) => parse(text));
  expect(examples.length).toBeGreaterThan(2);
  for (const example of examples) {
    expect(() => parseConfig(example, {})).not.toThrow();
    expect(validate(example), JSON.stringify(validate.errors)).toBe(true);
  }
  expect(validate({ storms: { debonce: '1s' } })).toBe(false);
});
