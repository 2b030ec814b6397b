import { z } from 'zod';

/** A JSON string, as Redis stores it, that holds a value of `schema`. */
export const jsonOf = <S extends z.ZodType>(schema: S) =>
  z.preprocess((text): unknown => (typeof text === 'string' ? JSON.parse(text) : text), schema);
