export interface MetricEntry {
  readonly kind: "counter" | "gauge" | "histogram";
  readonly help: string;
}

const counter = (help: string): MetricEntry => ({ kind: "counter", help });
const gauge = (help: string): MetricEntry => ({ kind: "gauge", help });
const histogram = (help: string): MetricEntry => ({ kind: "histogram", help });

/** Every metric. The names have Prometheus's form in OTLP too, so that one set of queries serves both ways. */
export const metricCatalogue = {
  cufflink_ready: gauge("1 while the process serves, and 0 while it starts or drains"),
  cufflink_cpu_seconds_total: counter("CPU time used"),
  cufflink_memory_bytes: gauge("Resident memory"),
  cufflink_busy_seconds_total: counter("Time in which the event loop was not idle"),
  cufflink_store_up: gauge("1 if the store answered when it was last used"),

  cufflink_relay_connections: gauge("Open sockets of clients"),
  cufflink_relay_responses_total: counter("HTTP responses"),

  cufflink_calls_total: counter("Calls answered, nested ones included"),
  cufflink_call_errors_total: counter("Calls that failed"),
  cufflink_call_duration_seconds: histogram("From a call's arrival at the handler to its answer"),
  cufflink_calls_in_flight: gauge("Calls that have not been answered"),
  cufflink_handler_sessions: gauge("Sessions connected to this handler"),
  cufflink_client_queued_bytes: gauge("Bytes on their way to clients"),
  cufflink_transactions_open: gauge("Transactions that are open or committing"),
  cufflink_transactions_total: counter("Transactions ended, by the outcome that their owners were told"),
  cufflink_commit_duration_seconds: histogram("From the request to commit to its outcome"),
  cufflink_event_deliveries_total: counter("Events sent to subscriptions, replayed ones included"),
  cufflink_event_lag_seconds: histogram("From the storing of a live event to its arrival at the handler"),

  cufflink_handlers_wanted: gauge("The handlers that the sessions need, by the multiplex factor"),
  cufflink_handlers_ready: gauge("The handlers that take sessions"),
  cufflink_sessions: gauge("Sessions in the whole installation"),
  cufflink_sessions_limit: gauge("The most sessions that the pool will take"),
  cufflink_logons_waiting: gauge("Logons and resumes that wait at this listener for a place on a handler"),

  cufflink_oldest_in_doubt_age_seconds: gauge("The age of the oldest branch that is prepared or unconfirmed"),
  cufflink_transactions_heuristic: gauge("Transactions with a branch that was settled against the decision"),
  cufflink_outbox_events: gauge("Events of committed transactions that wait to be published"),
  cufflink_oldest_outbox_age_seconds: gauge("The age of the oldest of those events"),
  cufflink_outbox_refused_events: gauge("Events of committed transactions that the broker refuses"),

  cufflink_events_total: counter("Events that this broker has read from the stream as they came"),
  cufflink_broker_queued_events: gauge("Posts that wait for NATS"),
  cufflink_trigger_waiting_calls: gauge("A trigger's calls that have yet to succeed"),
  cufflink_trigger_failing_calls: gauge("A trigger's calls that have failed and will be tried again"),

  cufflink_server_queued_calls: gauge("Calls that wait for a slot in this app server"),
  cufflink_server_running_calls: gauge("Calls that hold a slot in this app server"),
} as const;

export type MetricName = keyof typeof metricCatalogue;
