import { z } from 'zod';
import { text } from './values.ts';

export const runbookSettings = {
  runbooks: z
    .array(text)
    .optional()
    .describe('Folders or files of your own runbooks; else `runbooks/` in the working folder, if it exists.'),
};
