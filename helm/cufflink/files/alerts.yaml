# Each target needs the labels namespace, part and pod. docs/runbook.md has an entry for each alert.
groups:
  - name: cufflink-parts
    rules:
      - alert: CufflinkPartDown
        # A part that has no pods has no target either, so the last hour says which parts there should be.
        expr: |
          (
            max by (namespace, part) (present_over_time(cufflink_ready{part=~"relay|adapter|listener|handler|repository|coordinator|broker"}[1h]))
            or max by (namespace, part) (up{part=~"relay|adapter|listener|handler|repository|coordinator|broker"})
          )
          unless max by (namespace, part) (cufflink_ready == 1)
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "No {{ $labels.part }} is ready."
          runbook: docs/runbook.md#cufflinkpartdown

      - alert: CufflinkStoreDown
        expr: max by (namespace, part, store) (cufflink_store_up) == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "No {{ $labels.part }} can use {{ $labels.store }}."
          runbook: docs/runbook.md#cufflinkstoredown

      - alert: CufflinkProcessBusy
        expr: max by (namespace, part, pod) (rate(cufflink_busy_seconds_total[5m])) > 0.9
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.pod }} is busy {{ $value | humanizePercentage }} of the time."
          runbook: docs/runbook.md#cufflinkprocessbusy

  - name: cufflink-calls
    rules:
      - alert: CufflinkServiceErrors
        expr: |
          sum by (namespace, cufflink_service) (rate(cufflink_call_errors_total{status=~"5.."}[5m]))
            / sum by (namespace, cufflink_service) (rate(cufflink_calls_total[5m])) > 0.05
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: "{{ $value | humanizePercentage }} of the calls of {{ $labels.cufflink_service }} end in a fault."
          runbook: docs/runbook.md#cufflinkserviceerrors

      - alert: CufflinkServiceOverloaded
        expr: |
          sum by (namespace, cufflink_service) (rate(cufflink_call_errors_total{reason="overloaded"}[5m]))
            / sum by (namespace, cufflink_service) (rate(cufflink_calls_total[5m])) > 0.01
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "A full queue refuses {{ $value | humanizePercentage }} of the calls of {{ $labels.cufflink_service }}."
          runbook: docs/runbook.md#cufflinkserviceoverloaded

      - alert: CufflinkServiceSlow
        expr: |
          histogram_quantile(0.99,
            sum by (namespace, cufflink_service, le) (rate(cufflink_call_duration_seconds_bucket[5m]))
          ) > 5
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "One call of {{ $labels.cufflink_service }} in 100 takes over {{ $value | humanizeDuration }}."
          runbook: docs/runbook.md#cufflinkserviceslow

      - alert: CufflinkRelayUnavailable
        expr: |
          sum by (namespace, pod) (rate(cufflink_relay_responses_total{status="503"}[5m]))
            / sum by (namespace, pod) (rate(cufflink_relay_responses_total[5m])) > 0.05
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.pod }} answers {{ $value | humanizePercentage }} of its requests with 503."
          runbook: docs/runbook.md#cufflinkrelayunavailable

  - name: cufflink-pool
    rules:
      - alert: CufflinkPoolShort
        expr: max by (namespace) (cufflink_handlers_wanted) - max by (namespace) (cufflink_handlers_ready) > 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "The pool has {{ $value }} handlers too few."
          runbook: docs/runbook.md#cufflinkpoolshort

      - alert: CufflinkSessionsNearLimit
        expr: max by (namespace) (cufflink_sessions) / max by (namespace) (cufflink_sessions_limit) > 0.9
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "The sessions are at {{ $value | humanizePercentage }} of their limit."
          runbook: docs/runbook.md#cufflinksessionsnearlimit

  - name: cufflink-transactions
    rules:
      - alert: CufflinkTransactionInDoubt
        expr: max by (namespace) (cufflink_oldest_in_doubt_age_seconds) > 30
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "A transaction has been in doubt for {{ $value | humanizeDuration }}, and holds its locks."
          runbook: docs/runbook.md#cufflinktransactionindoubt

      - alert: CufflinkHeuristicOutcome
        expr: max by (namespace) (cufflink_transactions_heuristic) > 0
        labels: { severity: critical }
        annotations:
          summary: "Transactions that were settled by hand against their decisions: {{ $value }}."
          runbook: docs/runbook.md#cufflinkheuristicoutcome

      - alert: CufflinkOutcomesUnknown
        expr: sum by (namespace) (increase(cufflink_transactions_total{outcome="unknown"}[10m])) > 0
        labels: { severity: warning }
        annotations:
          summary: "Callers were not told whether their transactions committed."
          runbook: docs/runbook.md#cufflinkoutcomesunknown

  - name: cufflink-events
    rules:
      - alert: CufflinkOutboxStuck
        expr: max by (namespace) (cufflink_oldest_outbox_age_seconds) > 60
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: "Events of committed transactions have waited for {{ $value | humanizeDuration }}."
          runbook: docs/runbook.md#cufflinkoutboxstuck

      - alert: CufflinkEventsRefused
        expr: max by (namespace) (cufflink_outbox_refused_events) > 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "Events of committed transactions that the broker refuses: {{ $value }}."
          runbook: docs/runbook.md#cufflinkeventsrefused

      - alert: CufflinkEventsLate
        expr: |
          histogram_quantile(0.99,
            sum by (namespace, le) (rate(cufflink_event_lag_seconds_bucket[5m]))
          ) > 5
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "One event in 100 reaches its handler over {{ $value | humanizeDuration }} late."
          runbook: docs/runbook.md#cufflinkeventslate

      - alert: CufflinkTriggerFailing
        expr: max by (namespace, trigger) (cufflink_trigger_failing_calls) > 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: "Calls of the trigger {{ $labels.trigger }} keep failing."
          runbook: docs/runbook.md#cufflinktriggerfailing
