# Each case has the fault in the namespace `bad`, and something that only resembles it in `fine`.
# The series have a value for each minute.
rule_files:
  - ../../helm/cufflink/files/alerts.yaml

tests:
  - name: CufflinkPartDown
    interval: 1m
    input_series:
      - series: cufflink_ready{namespace="bad",part="broker",pod="a"}
        values: 1x10 stale
      - series: cufflink_ready{namespace="bad",part="broker",pod="b"}
        values: 1x10 stale
      - series: cufflink_ready{namespace="bad",part="listener",pod="c"}
        values: 0x30
      - series: up{namespace="bad",part="relay",pod="d"}
        values: 0x30
      - series: cufflink_ready{namespace="fine",part="broker",pod="a"}
        values: 1x10 stale
      - series: cufflink_ready{namespace="fine",part="broker",pod="b"}
        values: 1x30
      - series: cufflink_ready{namespace="fine",part="listener",pod="c"}
        values: 1x18 0x11
    promql_expr_test:
      - expr: count without (alertname, alertstate) (ALERTS{alertname="CufflinkPartDown",alertstate="firing"})
        eval_time: 20m
        exp_samples:
          - { labels: '{namespace="bad",severity="critical",part="broker"}', value: 1 }
          - { labels: '{namespace="bad",severity="critical",part="listener"}', value: 1 }
          - { labels: '{namespace="bad",severity="critical",part="relay"}', value: 1 }

  - name: CufflinkStoreDown
    interval: 1m
    input_series:
      - series: cufflink_store_up{namespace="bad",part="broker",store="nats",pod="a"}
        values: 0x30
      - series: cufflink_store_up{namespace="bad",part="broker",store="nats",pod="b"}
        values: 0x30
      - series: cufflink_store_up{namespace="fine",part="broker",store="nats",pod="a"}
        values: 0x30
      - series: cufflink_store_up{namespace="fine",part="broker",store="nats",pod="b"}
        values: 1x30
    promql_expr_test:
      - expr: count without (alertname, alertstate) (ALERTS{alertname="CufflinkStoreDown",alertstate="firing"})
        eval_time: 20m
        exp_samples:
          - { labels: '{namespace="bad",severity="critical",part="broker",store="nats"}', value: 1 }

  - name: CufflinkProcessBusy
    interval: 1m
    input_series:
      - series: cufflink_busy_seconds_total{namespace="bad",part="handler",pod="a"}
        values: 0+57x30
      - series: cufflink_busy_seconds_total{namespace="fine",part="handler",pod="a"}
        values: 0+50x30
    promql_expr_test:
      - expr: count without (alertname, alertstate) (ALERTS{alertname="CufflinkProcessBusy",alertstate="firing"})
        eval_time: 20m
        exp_samples:
          - { labels: '{namespace="bad",severity="warning",part="handler",pod="a"}', value: 1 }

  - name: CufflinkServiceErrors
    interval: 1m
    input_series:
      - series: cufflink_calls_total{namespace="bad",cufflink_service="PAY"}
        values: 0+100x30
      - series: cufflink_call_errors_total{namespace="bad",cufflink_service="PAY",reason="timeout",status="504"}
        values: 0+6x30
      - series: cufflink_call_errors_total{namespace="bad",cufflink_service="PAY",reason="service-failed",status="422"}
        values: 0x30
      - series: cufflink_calls_total{namespace="fine",cufflink_service="PAY"}
        values: 0+100x30
      - series: cufflink_call_errors_total{namespace="fine",cufflink_service="PAY",reason="timeout",status="504"}
        values: 0+4x30
      - series: cufflink_call_errors_total{namespace="fine",cufflink_service="PAY",reason="service-failed",status="422"}
        values: 0+90x30
    promql_expr_test:
      - expr: count without (alertname, alertstate) (ALERTS{alertname="CufflinkServiceErrors",alertstate="firing"})
        eval_time: 20m
        exp_samples:
          - { labels: '{namespace="bad",severity="critical",cufflink_service="PAY"}', value: 1 }
    alert_rule_test:
      - alertname: CufflinkServiceErrors
        eval_time: 20m
        exp_alerts:
          - exp_labels: { namespace: bad, severity: critical, cufflink_service: PAY }
            exp_annotations:
              summary: 6% of the calls of PAY end in a fault.
              runbook: docs/runbook.md#cufflinkserviceerrors

  - name: CufflinkServiceOverloaded
    interval: 1m
    input_series:
      - series: cufflink_calls_total{namespace="bad",cufflink_service="PAY"}
        values: 0+1000x30
      - series: cufflink_call_errors_total{namespace="bad",cufflink_service="PAY",reason="overloaded",status="429"}
        values: 0+20x30
      - series: cufflink_calls_total{namespace="fine",cufflink_service="PAY"}
        values: 0+1000x30
      - series: cufflink_call_errors_total{namespace="fine",cufflink_service="PAY",reason="overloaded",status="429"}
        values: 0+5x30
    promql_expr_test:
      - expr: count without (alertname, alertstate) (ALERTS{alertname="CufflinkServiceOverloaded",alertstate="firing"})
        eval_time: 20m
        exp_samples:
          - { labels: '{namespace="bad",severity="warning",cufflink_service="PAY"}', value: 1 }

  - name: CufflinkServiceSlow
    interval: 1m
    input_series:
      - series: cufflink_call_duration_seconds_bucket{namespace="bad",cufflink_service="PAY",le="5"}
        values: 0+980x30
      - series: cufflink_call_duration_seconds_bucket{namespace="bad",cufflink_service="PAY",le="10"}
        values: 0+1000x30
      - series: cufflink_call_duration_seconds_bucket{namespace="bad",cufflink_service="PAY",le="+Inf"}
        values: 0+1000x30
      - series: cufflink_call_duration_seconds_bucket{namespace="fine",cufflink_service="PAY",le="5"}
        values: 0+995x30
      - series: cufflink_call_duration_seconds_bucket{namespace="fine",cufflink_service="PAY",le="10"}
        values: 0+1000x30
      - series: cufflink_call_duration_seconds_bucket{namespace="fine",cufflink_service="PAY",le="+Inf"}
        values: 0+1000x30
    promql_expr_test:
      - expr: count without (alertname, alertstate) (ALERTS{alertname="CufflinkServiceSlow",alertstate="firing"})
        eval_time: 20m
        exp_samples:
          - { labels: '{namespace="bad",severity="warning",cufflink_service="PAY"}', value: 1 }

  - name: CufflinkRelayUnavailable
    interval: 1m
    input_series:
      - series: cufflink_relay_responses_total{namespace="bad",pod="a",status="200"}
        values: 0+90x30
      - series: cufflink_relay_responses_total{namespace="bad",pod="a",status="503"}
        values: 0+10x30
      - series: cufflink_relay_responses_total{namespace="fine",pod="a",status="200"}
        values: 0+97x30
      - series: cufflink_relay_responses_total{namespace="fine",pod="a",status="503"}
        values: 0+3x30
    promql_expr_test:
      - expr: count without (alertname, alertstate) (ALERTS{alertname="CufflinkRelayUnavailable",alertstate="firing"})
        eval_time: 20m
        exp_samples:
          - { labels: '{namespace="bad",severity="critical",pod="a"}', value: 1 }

  - name: CufflinkPoolShort
    interval: 1m
    input_series:
      - series: cufflink_handlers_wanted{namespace="bad",pod="a"}
        values: 4x30
      - series: cufflink_handlers_wanted{namespace="bad",pod="b"}
        values: 4x30
      - series: cufflink_handlers_ready{namespace="bad",pod="a"}
        values: 3x30
      - series: cufflink_handlers_wanted{namespace="fine",pod="a"}
        values: 4x30
      - series: cufflink_handlers_wanted{namespace="fine",pod="b"}
        values: 4x30
      - series: cufflink_handlers_ready{namespace="fine",pod="a"}
        values: 4x16 3x13
    promql_expr_test:
      - expr: count without (alertname, alertstate) (ALERTS{alertname="CufflinkPoolShort",alertstate="firing"})
        eval_time: 20m
        exp_samples:
          - { labels: '{namespace="bad",severity="warning"}', value: 1 }

  - name: CufflinkSessionsNearLimit
    interval: 1m
    input_series:
      - series: cufflink_sessions{namespace="bad",pod="a"}
        values: 910x30
      - series: cufflink_sessions_limit{namespace="bad",pod="a"}
        values: 1000x30
      - series: cufflink_sessions{namespace="fine",pod="a"}
        values: 890x30
      - series: cufflink_sessions_limit{namespace="fine",pod="a"}
        values: 1000x30
    promql_expr_test:
      - expr: count without (alertname, alertstate) (ALERTS{alertname="CufflinkSessionsNearLimit",alertstate="firing"})
        eval_time: 20m
        exp_samples:
          - { labels: '{namespace="bad",severity="warning"}', value: 1 }

  - name: CufflinkTransactionInDoubt
    interval: 1m
    input_series:
      - series: cufflink_oldest_in_doubt_age_seconds{namespace="bad",pod="a"}
        values: 0+60x30
      - series: cufflink_oldest_in_doubt_age_seconds{namespace="fine",pod="a"}
        values: 8x30
    promql_expr_test:
      - expr: count without (alertname, alertstate) (ALERTS{alertname="CufflinkTransactionInDoubt",alertstate="firing"})
        eval_time: 20m
        exp_samples:
          - { labels: '{namespace="bad",severity="critical"}', value: 1 }

  - name: CufflinkHeuristicOutcome
    interval: 1m
    input_series:
      - series: cufflink_transactions_heuristic{namespace="bad",pod="a"}
        values: 0x19 1x10
      - series: cufflink_transactions_heuristic{namespace="fine",pod="a"}
        values: 1x18 0x11
    promql_expr_test:
      - expr: count without (alertname, alertstate) (ALERTS{alertname="CufflinkHeuristicOutcome",alertstate="firing"})
        eval_time: 20m
        exp_samples:
          - { labels: '{namespace="bad",severity="critical"}', value: 1 }

  - name: CufflinkOutcomesUnknown
    interval: 1m
    input_series:
      - series: cufflink_transactions_total{namespace="bad",outcome="unknown"}
        values: 0x15 1x14
      - series: cufflink_transactions_total{namespace="bad",outcome="aborted"}
        values: 0+5x30
      - series: cufflink_transactions_total{namespace="fine",outcome="unknown"}
        values: 0x5 1x24
      - series: cufflink_transactions_total{namespace="fine",outcome="aborted"}
        values: 0+5x30
    promql_expr_test:
      - expr: count without (alertname, alertstate) (ALERTS{alertname="CufflinkOutcomesUnknown",alertstate="firing"})
        eval_time: 20m
        exp_samples:
          - { labels: '{namespace="bad",severity="warning"}', value: 1 }

  - name: CufflinkOutboxStuck
    interval: 1m
    input_series:
      - series: cufflink_oldest_outbox_age_seconds{namespace="bad",pod="a"}
        values: 0+60x30
      - series: cufflink_oldest_outbox_age_seconds{namespace="fine",pod="a"}
        values: 50x30
    promql_expr_test:
      - expr: count without (alertname, alertstate) (ALERTS{alertname="CufflinkOutboxStuck",alertstate="firing"})
        eval_time: 20m
        exp_samples:
          - { labels: '{namespace="bad",severity="warning"}', value: 1 }

  - name: CufflinkEventsRefused
    interval: 1m
    input_series:
      - series: cufflink_outbox_refused_events{namespace="bad",pod="a"}
        values: 2x30
      - series: cufflink_outbox_refused_events{namespace="fine",pod="a"}
        values: 0x17 1x12
    promql_expr_test:
      - expr: count without (alertname, alertstate) (ALERTS{alertname="CufflinkEventsRefused",alertstate="firing"})
        eval_time: 20m
        exp_samples:
          - { labels: '{namespace="bad",severity="warning"}', value: 1 }

  - name: CufflinkEventsLate
    interval: 1m
    input_series:
      - series: cufflink_event_lag_seconds_bucket{namespace="bad",le="5"}
        values: 0+980x30
      - series: cufflink_event_lag_seconds_bucket{namespace="bad",le="10"}
        values: 0+1000x30
      - series: cufflink_event_lag_seconds_bucket{namespace="bad",le="+Inf"}
        values: 0+1000x30
      - series: cufflink_event_lag_seconds_bucket{namespace="fine",le="5"}
        values: 0+995x30
      - series: cufflink_event_lag_seconds_bucket{namespace="fine",le="10"}
        values: 0+1000x30
      - series: cufflink_event_lag_seconds_bucket{namespace="fine",le="+Inf"}
        values: 0+1000x30
    promql_expr_test:
      - expr: count without (alertname, alertstate) (ALERTS{alertname="CufflinkEventsLate",alertstate="firing"})
        eval_time: 20m
        exp_samples:
          - { labels: '{namespace="bad",severity="warning"}', value: 1 }

  - name: CufflinkTriggerFailing
    interval: 1m
    input_series:
      - series: cufflink_trigger_failing_calls{namespace="bad",trigger="audit",pod="a"}
        values: 3x30
      - series: cufflink_trigger_failing_calls{namespace="fine",trigger="audit",pod="a"}
        values: 0x10 3x19
    promql_expr_test:
      - expr: count without (alertname, alertstate) (ALERTS{alertname="CufflinkTriggerFailing",alertstate="firing"})
        eval_time: 20m
        exp_samples:
          - { labels: '{namespace="bad",severity="warning",trigger="audit"}', value: 1 }
