rule_files: [rules.yml]
evaluation_interval: 1m
tests:
  - name: a standing alert fires, and ends when it resolves
    interval: 1m
    input_series:
      - series: pitwatch_alerts_standing{job="pitwatch",instance="a",group="fx",model="realized",kind="surge",severity="critical"}
        values: 0 1 0
    alert_rule_test:
      - { eval_time: 0m, alertname: PitwatchAlert }
      - eval_time: 1m
        alertname: PitwatchAlert
        exp_alerts:
          - exp_labels: { group: fx, model: realized, kind: surge, severity: critical }
            exp_annotations: { summary: A surge alert stands in group fx; pitwatch watch has the details. }
      - { eval_time: 2m, alertname: PitwatchAlert }

  - name: saves that keep failing, and a ledger that stays kept
    interval: 1m
    input_series:
      - { series: 'pitwatch_snapshot_failing{job="pitwatch",instance="a",group="fx"}', values: 1 0 1x6 }
      - { series: 'pitwatch_kept_ledgers{job="pitwatch",instance="a"}', values: 1 0 2x6 }
    alert_rule_test:
      - { eval_time: 3m, alertname: PitwatchStateNotSaved }
      - { eval_time: 6m, alertname: PitwatchLedgerKept }
      - eval_time: 4m
        alertname: PitwatchStateNotSaved
        exp_alerts:
          - exp_labels: { group: fx, severity: critical }
            exp_annotations: { summary: The state of group fx cannot be saved; pitwatch status says what to do. }
      - eval_time: 7m
        alertname: PitwatchLedgerKept
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations: { summary: A portfolio that has a ledger is no longer configured; pitwatch status names it. }

  - name: a dead daemon, and a standby that has lost its broker
    interval: 1m
    input_series:
      - { series: 'up{job="pitwatch",instance="a"}', values: 1 1 1 1 0x5 }
      - { series: 'pitwatch_group_publishing{job="pitwatch",instance="b",group="fx"}', values: 1x9 }
      - { series: 'pitwatch_ready{job="pitwatch",instance="b"}', values: 1 1 1 1 0x5 }
    alert_rule_test:
      - { eval_time: 3m, alertname: PitwatchDown }
      - { eval_time: 3m, alertname: PitwatchGroupUnwatched }
      - eval_time: 7m
        alertname: PitwatchDown
        exp_alerts:
          - exp_labels: { job: pitwatch, instance: a, severity: critical }
            exp_annotations: { summary: A pitwatch daemon does not answer. }
      - eval_time: 7m
        alertname: PitwatchGroupUnwatched
        exp_alerts:
          - exp_labels: { group: fx, severity: critical }
            exp_annotations: { summary: No daemon that is ready publishes group fx. }

  - name: one group is blind beside a sound one, a standby and one with a stale symbol, until its market closes
    interval: 1m
    input_series:
      - { series: 'pitwatch_feed_stale{instance="a",group="fx",symbol="EURUSD"}', values: 0x60 }
      - { series: 'pitwatch_feed_stale{instance="a",group="oil",symbol="WTI"}', values: 0x9 1x50 }
      - { series: 'pitwatch_feed_stale{instance="b",group="oil",symbol="WTI"}', values: 0x60 }
      - { series: 'pitwatch_feed_stale{instance="a",group="metals",symbol="XAU"}', values: 0x60 }
      - { series: 'pitwatch_feed_stale{instance="a",group="metals",symbol="XAG"}', values: 1x60 }
      - { series: 'pitwatch_group_market_open{instance="a",group="fx"}', values: 1x60 }
      - { series: 'pitwatch_group_market_open{instance="a",group="metals"}', values: 1x60 }
      - { series: 'pitwatch_group_market_open{instance="a",group="oil"}', values: 1x45 0x15 }
      - { series: 'pitwatch_group_market_open{instance="b",group="oil"}', values: 1x45 0x15 }
    alert_rule_test:
      - { eval_time: 9m, alertname: PitwatchNoQuotes }
      - eval_time: 10m
        alertname: PitwatchNoQuotes
        exp_alerts:
          - exp_labels: { group: oil, severity: critical }
            exp_annotations: { summary: "The market is open, and group oil gets no usable quotes." }
      - { eval_time: 50m, alertname: PitwatchNoQuotes }

  - name: a daemon that reads nothing of what waits
    interval: 1m
    input_series:
      - { series: pitwatch_consumer_lag_messages, values: 200000x60 }
    alert_rule_test:
      - eval_time: 11m
        alertname: PitwatchBehind
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations: { summary: pitwatch is not keeping up with its feed. }

  - name: portfolios with no group alert, and are missed when no daemon has them
    interval: 1m
    input_series:
      - { series: 'pitwatch_portfolio_alerts_standing{portfolio="FX Options *",kind="var_zone",severity="warning"}', values: 1x9 }
      - { series: 'pitwatch_group_publishing{job="pitwatch",instance="a"}', values: 1 1 1 1 0x5 }
      - { series: 'pitwatch_ready{job="pitwatch",instance="a"}', values: 1x9 }
    alert_rule_test:
      - eval_time: 1m
        alertname: PitwatchPortfolioAlert
        exp_alerts:
          - exp_labels: { portfolio: "FX Options *", kind: var_zone, severity: warning }
            exp_annotations: { summary: "A var_zone alert stands for portfolio FX Options *; pitwatch watch has the details." }
      - { eval_time: 3m, alertname: PitwatchGroupUnwatched }
      - eval_time: 7m
        alertname: PitwatchGroupUnwatched
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations: { summary: No daemon that is ready publishes the portfolios that run beside no one group. }

  - name: a receiver fails for a moment, then for long, and has missed records when the daemon has restarted
    interval: 1m
    input_series:
      - { series: 'pitwatch_notifications_failing{instance="a",receiver="desk"}', values: 0 1 0 1x7 0x5 }
      - { series: 'pitwatch_notifications_failing{instance="b",receiver="desk"}', values: 0x16 }
      - { series: 'pitwatch_notifications_delay_seconds{instance="a",receiver="desk"}', values: 0 1 0 0+60x7 0x5 }
      - { series: 'pitwatch_notifications_missed{instance="a",receiver="desk"}', values: 0x10 stale 100x4 }
      - { series: 'pitwatch_notifications_missed{instance="a",receiver="audit"}', values: 0x16 }
    alert_rule_test:
      - { eval_time: 1m, alertname: PitwatchReceiverFailing }
      - { eval_time: 6m, alertname: PitwatchReceiverBehind }
      - eval_time: 6m
        alertname: PitwatchReceiverFailing
        exp_alerts:
          - exp_labels: { receiver: desk, severity: critical }
            exp_annotations: { summary: No alert reaches the receiver desk; pitwatch status says why. }
      - eval_time: 10m
        alertname: PitwatchReceiverBehind
        exp_alerts:
          - exp_labels: { receiver: desk, severity: warning }
            exp_annotations: { summary: An alert has waited over five minutes for the receiver desk. }
      - { eval_time: 10m, alertname: PitwatchReceiverMissed }
      - { eval_time: 13m, alertname: PitwatchReceiverFailing }
      - { eval_time: 13m, alertname: PitwatchReceiverBehind }
      - eval_time: 13m
        alertname: PitwatchReceiverMissed
        exp_alerts:
          - exp_labels: { receiver: desk, severity: critical }
            exp_annotations: { summary: The receiver desk has missed 100 alert records; pitwatch status says why. }
