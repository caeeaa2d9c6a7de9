import { z } from "zod";
import { parts } from "../cli/parts.ts";
import type { Settings } from "../lib/settings/setting.ts";
import { listenerSettings } from "../services/listener/settings.ts";

/** The chart works these out from its own values, and they would disagree with its other objects if set apart. */
const DERIVED = new Set(
  `host advertiseHost port opsPort listenFd drainTimeoutMs adapters listeners repositories coordinators brokers
  security poolDriver handlerDeployment multiplex minHandlers maxHandlers headroom settleMs
  administration accessFile mutualTlsDir publicTlsDir natsTlsDir`.split(/\s+/),
);

const object = z.strictObject;
const text = z.string();
const flag = z.boolean();
const count = (least: number) => z.int().min(least);
const port = z.int().min(1).max(65_535);
const labels = z.record(text, text);
/** A piece of a Kubernetes object, which the API server checks. */
const passedOn = z.looseObject({});
const list = z.array(passedOn);

const pod = object({
  resources: passedOn,
  securityContext: passedOn,
  nodeSelector: labels,
  tolerations: list,
  affinity: passedOn,
  priorityClassName: text,
  labels,
  annotations: labels,
  env: list,
  volumes: list,
  volumeMounts: list,
  spread: z.record(text, z.enum(["ScheduleAnyway", "DoNotSchedule"])),
  probes: object({ startup: passedOn, readiness: passedOn, liveness: passedOn }).partial(),
}).partial();

const store = object({
  enabled: flag,
  image: text.min(1),
  persistence: object({ enabled: flag, size: text.min(1), storageClass: text }),
  pod,
  external: object({ urlSecret: object({ name: text, key: text.min(1) }), tlsSecret: text, egress: passedOn }),
});

const security = object({
  level: z.enum(listenerSettings.security.placeholder.split("|")),
  existingSecret: text,
  access: passedOn,
  accessConfigMap: text,
  mutualTls: object({ mode: z.enum(["none", "certManager", "existingSecrets"]), issuerRef: passedOn }),
});

const autoscaling = object({
  mode: z.enum(["listener", "hpa", "keda"]),
  multiplex: count(1).max(1_000_000),
  minHandlers: count(1).max(10_000),
  maxHandlers: count(1).max(10_000),
  headroom: count(0),
  settleSeconds: count(0).max(86_400),
  behavior: passedOn,
  keda: object({ prometheusUrl: text, metadata: labels, authenticationRef: passedOn }),
});

const service = object({
  type: z.enum(["ClusterIP", "NodePort", "LoadBalancer"]),
  port,
  grpcPort: port,
  annotations: labels,
});

const networkPolicy = object({
  enabled: flag,
  clients: list,
  admins: list,
  outsideRelays: list,
  scrapers: list,
  serverNamespaces: passedOn,
  apiServer: passedOn,
  egress: z.partialRecord(z.enum(["all", "admin", ...Object.keys(parts)]), list),
});

/** Only names that a part reads, and no secret: a value would show in the Deployment. */
function settingsOf(all: readonly Settings[], except: readonly string[] = []) {
  const names = all.flatMap((settings) => Object.keys(settings).filter((name) => !settings[name]?.secret));
  const free = [...new Set(names)].filter((name) => !DERIVED.has(name) && !except.includes(name));
  return z.partialRecord(z.enum(free.sort()), z.union([text, z.number(), flag]));
}

/** The source of the chart's values.schema.json. */
export async function chartValues(): Promise<z.ZodType> {
  const entries = Object.entries(parts).map(async ([name, part]) => [name, await part.settings()] as const);
  const settings = new Map<string, Settings>(await Promise.all(entries));
  // The grace periods follow from the longest transaction, so it is set for all parts at once.
  const part = (name: string) => ({
    settings: settingsOf([settings.get(name) ?? {}], ["maxTransactionTimeoutMs"]),
    pod,
  });
  const replicated = (name: string) => object({ ...part(name), replicas: count(1) });
  const hosts = { enabled: flag, host: text, grpcHost: text };
  return object({
    global: passedOn.optional(),
    fullnameOverride: text,
    image: object({
      repository: text.min(1),
      tag: text,
      digest: text.regex(/^(sha256:[0-9a-f]{64})?$/),
      pullPolicy: z.enum(["Always", "IfNotPresent", "Never"]),
      pullSecrets: z.array(object({ name: text })),
    }),
    ipv6: flag,
    security,
    settings: settingsOf([...settings.values()]),
    definitions: object({ files: labels, existingConfigMap: text }),
    autoscaling,
    relay: replicated("relay").extend({ service, tlsSecret: text }),
    admin: replicated("relay").extend({ enabled: flag }),
    adapter: replicated("adapter").extend({ enabled: flag }),
    listener: replicated("listener"),
    handler: object(part("handler")),
    repository: replicated("repository"),
    coordinator: replicated("coordinator"),
    broker: replicated("broker"),
    pod,
    shutdown: object({ delaySeconds: count(0), drainSeconds: count(0) }),
    disruptionBudget: object({ enabled: flag, maxUnavailable: z.union([count(1), text.regex(/^\d+%$/)]) }),
    gateway: object({ ...hosts, parentRefs: list }),
    ingress: object({ ...hosts, className: text, tlsSecret: text, annotations: labels, grpcAnnotations: labels }),
    networkPolicy,
    monitoring: object({
      labels,
      serviceMonitor: object({ enabled: flag, interval: text }),
      alerts: object({ enabled: flag }),
      dashboard: object({ enabled: flag, labels }),
    }),
    otel: z.record(text.regex(/^OTEL_[A-Z_]+$/), text),
    postgresql: store,
    nats: store,
    example: object({ enabled: flag, replicas: count(1), pod }),
    test: object({ call: z.array(text) }),
  });
}
