# Prometheus rules for pitwatch. They expect a scrape job named "pitwatch".
groups:
  - name: pitwatch
    rules:
      - alert: PitwatchAlert
        expr: max by (group, model, kind, severity) (pitwatch_alerts_standing) > 0
        annotations:
          summary: "A {{ $labels.kind }} alert stands in group {{ $labels.group }}; pitwatch watch has the details."

      - alert: PitwatchPortfolioAlert
        expr: max by (group, portfolio, kind, severity) (pitwatch_portfolio_alerts_standing) > 0
        annotations:
          summary: "A {{ $labels.kind }} alert stands for portfolio {{ $labels.portfolio }}; pitwatch watch has the details."

      - alert: PitwatchDown
        expr: up{job="pitwatch"} == 0 or absent(up{job="pitwatch"})
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: A pitwatch daemon does not answer.

      - alert: PitwatchGroupUnwatched
        expr: max by (group) (pitwatch_group_publishing * on (job, instance) group_left pitwatch_ready) == 0
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: "No daemon that is ready publishes {{ if $labels.group }}group {{ $labels.group }}{{ else }}the portfolios that run beside no one group{{ end }}."

      # Each group by itself, and by usable quotes: one that is fed does not hide one that is not.
      - alert: PitwatchNoQuotes
        expr: max by (group) (min by (job, instance, group) (pitwatch_feed_stale) and on (job, instance, group) pitwatch_group_market_open == 1) == 1
        labels:
          severity: critical
        annotations:
          summary: "The market is open, and group {{ $labels.group }} gets no usable quotes."

      - alert: PitwatchStateNotSaved
        expr: max by (group) (pitwatch_snapshot_failing) == 1
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: "The state of {{ if $labels.group }}group {{ $labels.group }}{{ else }}the portfolios that run beside no one group{{ end }} cannot be saved; pitwatch status says what to do."

      - alert: PitwatchLedgerKept
        expr: max(pitwatch_kept_ledgers) > 0
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: A portfolio that has a ledger is no longer configured; pitwatch status names it.

      - alert: PitwatchBehind
        expr: pitwatch_consumer_lag_messages > 100000
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: pitwatch is not keeping up with its feed.

      # Send these three by a way that does not depend on the receiver that they name.
      - alert: PitwatchReceiverFailing
        expr: max by (receiver) (pitwatch_notifications_failing) == 1
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: "No alert reaches the receiver {{ $labels.receiver }}; pitwatch status says why."

      - alert: PitwatchReceiverBehind
        expr: max by (receiver) (pitwatch_notifications_delay_seconds) > 300
        labels:
          severity: warning
        annotations:
          summary: "An alert has waited over five minutes for the receiver {{ $labels.receiver }}."

      - alert: PitwatchReceiverMissed
        expr: sum by (receiver) (pitwatch_notifications_missed) > 0
        labels:
          severity: critical
        annotations:
          summary: "The receiver {{ $labels.receiver }} has missed {{ $value }} alert records; pitwatch status says why."
