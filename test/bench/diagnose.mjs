// Diagnoses namespace shop once, in a process of its own, and prints the time and memory that it took after start-up.
import { parseConfig } from '../../dist/config/config.js';
import { connectClusters } from '../../dist/evidence/cluster.js';
import { loadRunbooks } from '../../dist/runbooks/library.js';
import { triageByRules } from '../../dist/triage/rules.js';

const config = parseConfig({}, { KUBECONFIG: process.argv[2] });
const request = {
  cluster: connectClusters(config).get('default'),
  subject: { cluster: 'default', namespace: 'shop' },
  alerts: [],
  runbooks: loadRunbooks(config),
};

const resident = process.memoryUsage.rss();
const started = performance.now();
const { report } = await triageByRules(request);
const ms = performance.now() - started;
const [cause] = report.causes;
const grown = process.resourceUsage().maxRSS * 1024 - resident;
console.log(JSON.stringify({ ms, grown, cause: `${cause?.code} ${cause?.object.name}` }));
