import { z } from 'zod';

/** What a person writes for `schema`, before defaults and conversions. */
export function jsonSchemaOf(schema: z.ZodType) {
  return z.toJSONSchema(schema, {
    io: 'input',
    target: 'draft-7',
    override({ zodSchema, jsonSchema }) {
      // Zod leaves out the default of a value that it converts, such as a word in any letter case.
      if (zodSchema instanceof z.ZodDefault && jsonSchema.enum)
        jsonSchema.default = zodSchema.def.defaultValue;
    },
  });
}
