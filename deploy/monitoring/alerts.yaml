# Prometheus rules that watch Greenlight, scraped as job="greenlight".
# Route service="greenlight" to a receiver other than Greenlight, which may be what has failed.
groups:
  - name: greenlight
    rules:
      - alert: GreenlightDown
        expr: absent(up{job="greenlight"} == 1)
        for: 3m
        labels: { severity: critical, service: greenlight }
        annotations:
          summary: No Greenlight replica answers, so alerts open no threads.

      - alert: GreenlightCannotStoreAlerts
        expr: sum(rate(greenlight_webhooks_refused_total{status="503"}[2m])) > 0
        for: 3m
        labels: { severity: critical, service: greenlight }
        annotations:
          summary: Webhooks get 503. Check Redis.

      - alert: GreenlightCannotReachSlack
        expr: sum(rate(greenlight_slack_failures_total[2m])) > 0
        for: 5m
        labels: { severity: critical, service: greenlight }
        annotations:
          summary: Slack refuses threads or does not answer. Run `greenlight doctor`.

      - alert: GreenlightRefusesWebhooks
        expr: sum by (source, status) (increase(greenlight_webhooks_refused_total{status!="503"}[15m])) > 2
        labels: { severity: warning, service: greenlight }
        annotations:
          summary: Webhooks from {{ $labels.source }} get {{ $labels.status }}. The log says why.

      - alert: GreenlightRejectsAlerts
        expr: sum by (source) (increase(greenlight_alerts_rejected_total[15m])) > 0
        labels: { severity: warning, service: greenlight }
        annotations:
          summary: Alerts from {{ $labels.source }} were unusable or named no known cluster. The log says which.

      # Every replica reports the same queues, so their depths are not added up.
      - alert: GreenlightQueueBacklog
        expr: max by (queue) (greenlight_queue_depth) > 50
        for: 10m
        labels: { severity: warning, service: greenlight }
        annotations:
          summary: Jobs pile up in the {{ $labels.queue }} queue. Check that a worker runs, or add one.

      - alert: GreenlightSlowDiagnosis
        expr: histogram_quantile(0.95, sum by (le) (rate(greenlight_diagnosis_seconds_bucket[15m]))) > 30
        for: 20m
        labels: { severity: warning, service: greenlight }
        annotations:
          summary: More than one diagnosis in twenty takes over 30 s.

      - alert: GreenlightSourceFailing
        expr: sum by (source) (increase(greenlight_source_errors_total[30m])) > 5
        for: 30m
        labels: { severity: warning, service: greenlight }
        annotations:
          summary: Diagnoses keep lacking evidence from {{ $labels.source }}. Run `greenlight doctor`.

      - alert: GreenlightChangeNeedsAttention
        expr: sum by (outcome) (increase(greenlight_proposals_total{outcome=~"failed|unknown|worse"}[15m])) > 0
        labels: { severity: warning, service: greenlight }
        annotations:
          summary: An approved change ended as "{{ $labels.outcome }}". See its thread.

      - alert: GreenlightNotificationsLost
        expr: sum by (destination) (increase(greenlight_notifications_total{outcome="abandoned"}[30m])) > 0
        labels: { severity: warning, service: greenlight }
        annotations:
          summary: Greenlight gave up sending a report to {{ $labels.destination }}. Run `greenlight doctor`.
