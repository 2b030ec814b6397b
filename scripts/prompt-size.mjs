// Measures the first prompt of a standard investigation over a folder of recorded incidents.
//   node scripts/prompt-size.mjs FOLDER
// FOLDER holds the *.json.gz recordings, and its parent the replay.mjs that serves one. Build first.
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { createServer } from 'node:http';
import { join, resolve } from 'node:path';
import { json } from 'node:stream/consumers';
import { pathToFileURL } from 'node:url';
import { countTokens } from 'gpt-tokenizer/encoding/o200k_base';
import { readAlertFile } from '../dist/alerts/file.js';
import { parseConfig } from '../dist/config/config.js';
import { connectClusters } from '../dist/evidence/cluster.js';
import { createInvestigator } from '../dist/investigator/investigator.js';
import { createLogger } from '../dist/platform/log.js';
import { catalogueOf } from '../dist/remediation/actions/catalogue.js';
import { loadRunbooks } from '../dist/runbooks/library.js';
import { triageByRules } from '../dist/triage/rules.js';

const TARGETS = { median: 4000, maximum: 8000 };

const [folder] = process.argv.slice(2);
const files = folder ? readdirSync(folder).filter((name) => name.endsWith('.json.gz')) : [];
if (files.length === 0) {
  console.error('usage: node scripts/prompt-size.mjs FOLDER (with *.json.gz recordings)');
  process.exit(2);
}
const { replay } = await import(pathToFileURL(resolve(folder, '../replay.mjs')).href);

// It records each prompt and refuses it, so no investigation goes past its first.
const prompts = [];
const recorder = createServer(async (request, response) => {
  prompts.push(await json(request));
  response.writeHead(400).end();
});
await once(recorder.listen(0, '127.0.0.1'), 'listening');
const url = `http://127.0.0.1:${recorder.address().port}`;

async function firstPrompt(file) {
  const recording = await replay(join(folder, file));
  try {
    const variables = { KUBECONFIG: recording.kubeconfig, OPENAI_BASE_URL: url, OPENAI_MODEL: 'recorder' };
    const config = parseConfig({ model: { depth: 'standard' } }, variables);
    const alerts = readAlertFile(recording.alert, config);
    const runbooks = loadRunbooks(config);
    const [cluster] = connectClusters(config).values();
    const { report } = await triageByRules({ cluster, subject: alerts[0].subject, alerts, runbooks });

    // The largest case: every tool and action is on offer, Prometheus and Loki included.
    const [equipped] = connectClusters(
      parseConfig({}, { ...variables, PROMETHEUS_URL: url, LOKI_URL: url }),
    ).values();
    report.runbook &&= { ...report.runbook, tools: undefined, actions: undefined };
    const investigator = createInvestigator({
      config,
      log: createLogger('silent'),
      runbooks,
      actions: catalogueOf(config),
    });
    await investigator.investigate({ cluster: equipped, report, alerts, severity: 'critical' });
    const [prompt] = prompts.splice(0);
    if (!prompt?.tools || report.evidence.length === 0)
      throw new Error(`${file}: no prompt with tools and evidence`);
    return prompt;
  } finally {
    recording.close();
  }
}

const sizes = [];
for (const file of files) {
  const { messages, tools } = await firstPrompt(file);
  sizes.push(countTokens(JSON.stringify({ messages, tools })));
}
recorder.close();

sizes.sort((a, b) => a - b);
const measured = { median: sizes[sizes.length >> 1], maximum: sizes.at(-1) };
console.log(`First prompt with tool definitions, over ${sizes.length} incidents, in o200k_base tokens:`);
for (const [name, target] of Object.entries(TARGETS)) {
  console.log(`  ${name} ${measured[name]} (at most ${target})`);
  if (measured[name] > target) process.exitCode = 1;
}
