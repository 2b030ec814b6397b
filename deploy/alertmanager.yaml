# Sends alerts to Greenlight without making it the only way for one to reach a person.
# Alertmanager does not fail over between receivers, so the fallback has routes of its own.
route:
  receiver: greenlight
  group_by: [cluster, namespace]
  # Greenlight groups and debounces, so waiting here only delays the diagnosis.
  group_wait: 5s
  group_interval: 1m
  # An incident goes stale when Greenlight hears nothing of it for a day.
  repeat_interval: 4h
  routes:
    # Greenlight cannot report that it is down or out of reach.
    - receiver: fallback
      matchers: ['alertname =~ "Greenlight.*|Alertmanager.*FailedToSendAlerts"']
    # Critical alerts go both ways.
    - receiver: fallback
      matchers: ['severity = critical']
      continue: true
    - receiver: greenlight

receivers:
  - name: greenlight
    webhook_configs:
      - url: http://greenlight.greenlight.svc:8080/webhooks/alertmanager
        send_resolved: true
        # Keeps a huge group under Greenlight's limits: Alertmanager does not retry a 413.
        max_alerts: 2000
        http_config:
          authorization:
            credentials_file: /etc/alertmanager/secrets/greenlight/WEBHOOK_TOKEN

  # Put the pager or channel that you use today here.
  - name: fallback
    slack_configs:
      - api_url_file: /etc/alertmanager/secrets/slack/url
        send_resolved: true
