import type { Config } from '../../config/config.ts';
import { createInvestigator } from '../../investigator/investigator.ts';
import type { Logger } from '../../platform/log.ts';
import { loadRunbooks } from '../../runbooks/library.ts';
import { attempt, fail, off, ok, type Result } from './result.ts';

const FIX = 'check OPENAI_API_KEY, OPENAI_BASE_URL and OPENAI_MODEL, or unset them to do without a model';
const MCP_FIX = 'check its command or url, its credential and its tools';

/** Asks the model one short question, and each MCP server for its tools. */
export function checkModel(config: Config, log: Logger): Promise<Result[]> {
  return attempt('Model', FIX, async () => {
    const investigator = createInvestigator({
      config,
      log,
      runbooks: loadRunbooks({ runbooks: [] }),
      actions: [],
    });
    if (!investigator) return off('Model', 'diagnoses come from the rules alone until OPENAI_API_KEY is set');
    const checks = await investigator.check().finally(investigator.close);
    return checks.map(({ name, ok: isOk, detail }) =>
      isOk ? ok(name, detail) : fail(name, detail, name === 'Model' ? FIX : MCP_FIX),
    );
  });
}
