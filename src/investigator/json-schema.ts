import { z } from 'zod';

/** A JSON Schema with only what every provider accepts. zod checks the rest when the answer arrives. */
export function jsonSchemaOf(schema: z.ZodType, io: 'input' | 'output'): Record<string, unknown> {
  const converted = z.toJSONSchema(schema, {
    io,
    unrepresentable: 'any',
    override({ jsonSchema }) {
      for (const word of [
        'default',
        'pattern',
        'minLength',
        'maxLength',
        'minimum',
        'maximum',
        'exclusiveMinimum',
      ]) {
        Reflect.deleteProperty(jsonSchema, word);
      }
    },
  });
  delete converted.$schema;
  return { ...converted };
}

/** "object.name: expected string", for the model to correct itself by. */
export function problemsOf(error: z.ZodError): string {
  const issues = error.issues.slice(0, 3);
  return issues.map(({ path, message }) => [path.join('.'), message].filter(Boolean).join(': ')).join('; ');
}
