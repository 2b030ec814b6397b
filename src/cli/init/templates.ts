/** Every setting is commented out, so the file allows nothing until someone has read it. */
export const configTemplate = (schema: string) => `# yaml-language-server: $schema=${schema}
#
# Greenlight's settings. All are optional: as it stands, Greenlight diagnoses and can change nothing.
# To use an example, remove the one # that starts each of its lines. Then run \`greenlight doctor\`.
# Secrets go in .env, never here. docs/configuration.md lists every setting.

# The only namespaces that may be read; else all that the cluster's RBAC permits.
#namespaces: [shop]

# Who may do what. A responder asks and proposes, an approver also approves, an admin also freezes.
# \`who\` takes the ids of Slack users (profile > Copy member ID) and user groups (Copy group ID).
# With no responder rule, any member of the workspace may ask for a triage.
#access:
#  - role: approver
#    who: [U024BE7LH, S0614TZR7]
#    namespaces: [shop]

# What may be proposed at all. Each change still waits for Approve. docs/actions.md lists the actions.
#allow:
#  - actions: [rollback, restart, scale]
#    namespaces: [shop]
#    approvals: 1 # 2 needs two different people
#    maxReplicas: 10

# Where alerts go, and whom to mention. The first route that matches wins; else SLACK_CHANNEL.
#routes:
#  - match: { namespace: shop }
#    channel: C0SHOPALERTS
#    mention: { critical: S0614TZR7 }

# Folders of your own Markdown runbooks.
#runbooks: [runbooks]
`;

/** No quotes and no comment after a value, so that Docker and kubectl read the file as Greenlight does. */
export const dotenvTemplate = (
  webhookToken: string,
) => `# Greenlight's credentials and addresses. Keep this file out of version control.

# Slack app > OAuth & Permissions > Bot User OAuth Token (xoxb-...)
SLACK_BOT_TOKEN=
# Slack app > Basic Information > App-Level Tokens, with the scope connections:write (xapp-...)
SLACK_APP_TOKEN=
# The id of the default channel, from the foot of its details (C...)
SLACK_CHANNEL=

# What Alertmanager, Grafana and Datadog send as a bearer token. It was generated for this file.
WEBHOOK_TOKEN=${webhookToken}

# Optional: metrics and older logs as evidence, and silences.
#PROMETHEUS_URL=http://localhost:9090
#LOKI_URL=http://localhost:3100
#ALERTMANAGER_URL=http://localhost:9093

# Optional: a model. Without one, diagnoses come from the rules alone.
# For OpenAI the key is enough; any other compatible server needs the URL and the model's name.
#OPENAI_API_KEY=
#OPENAI_BASE_URL=
#OPENAI_MODEL=

# Optional: a shared Redis. Without one, Greenlight starts redis-server and keeps its data in .greenlight/.
#REDIS_URL=redis://localhost:6379
`;
