import type { Demo } from './start.ts';

/** What to open, and a line to paste. */
export function welcome({ config, slack, cluster, webhookUrl, token }: Demo): string {
  const [first] = config.clusters;
  const subject = cluster ? { namespace: 'shop' } : { namespace: first?.namespaces?.[0] ?? 'default' };
  const alert = {
    labels: { alertname: 'MyOwnAlert', ...subject },
    annotations: { summary: 'Sent with curl' },
  };
  const url = config.clusters.length > 1 ? `${webhookUrl}/${first?.name ?? ''}` : webhookUrl;
  const { OPENAI_API_KEY, OPENAI_BASE_URL, OPENAI_MODEL } = config.env;
  const hasModel = (OPENAI_API_KEY ?? OPENAI_BASE_URL) !== undefined;
  const writes =
    config.allow.length > 0 ? 'Approve really changes it' : 'no `allow` rule, so nothing can be changed';

  return `
Open ${slack.url}

  Cluster  ${cluster ? 'a sandbox; nothing of yours is touched' : `YOUR OWN; ${writes}. Try /triage NAMESPACE`}
  Model    ${hasModel ? (OPENAI_MODEL ?? 'the default') : 'none, so diagnoses are rule-based (set OPENAI_API_KEY to add one)'}

Send your own alert:

  curl ${url} -H 'Authorization: Bearer ${token}' -H 'Content-Type: application/json' -d '${JSON.stringify({ alerts: [alert] })}'

Ctrl-C stops the demo and deletes its data.`;
}
