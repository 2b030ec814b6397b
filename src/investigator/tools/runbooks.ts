import { z } from 'zod';
import { listSome } from '../../platform/text.ts';
import { defineTool } from './tool.ts';

export const runbooks = defineTool({
  name: 'search_runbooks',
  description: "Searches the team's runbooks",
  source: 'runbook',
  permittedBy: ['runbooks'],
  args: z.object({ text: z.string().max(300) }),
  run({ text }, context) {
    const found = context.runbooks.search(text).slice(0, 2);
    return Promise.resolve({
      summary:
        found.length > 0 ? `Runbooks: ${listSome(found.map(({ title }) => title))}` : 'No runbook matched',
      detail: found
        .map(({ title, caution, excerpt }) => [title, caution, excerpt].filter(Boolean).join('\n'))
        .join('\n'),
      query: text,
    });
  },
});
