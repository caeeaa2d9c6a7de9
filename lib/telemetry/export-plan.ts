// https://opentelemetry.io/docs/specs/otel/configuration/sdk-environment-variables/
// Only what decides whether the SDK is loaded, and which of it. The SDK reads its other variables itself.

type Env = Readonly<Record<string, string | undefined>>;

const PROTOCOLS = ["http/protobuf", "http/json", "grpc"] as const;

export type Destination = (typeof PROTOCOLS)[number] | "console";

export interface Sampling {
  /** The chance that a request without a parent is put to the sampler at all. */
  readonly rootChance: number;
  /** A parent's flag settles it, so the sampler need not be asked about an unsampled one. */
  readonly parentBased: boolean;
}

export interface ExportPlan {
  readonly traces: readonly Destination[];
  readonly metrics: readonly Destination[];
  readonly sampling: Sampling;
  /** The standard has a bad value logged and ignored. */
  readonly problems: readonly string[];
}

/** Unlike the standard's default, nothing goes to a collector on localhost unless a variable asks for it. */
export function readExportPlan(env: Env): ExportPlan {
  const problems = new Set<string>();
  const read = (name: string): string | undefined => env[name]?.trim().toLowerCase() || undefined;

  const protocolOf = (signal: string): Destination => {
    const name = [`OTEL_EXPORTER_OTLP_${signal}_PROTOCOL`, "OTEL_EXPORTER_OTLP_PROTOCOL"].find(read);
    const protocol = PROTOCOLS.find((each) => name === undefined || each === read(name));
    if (protocol === undefined) problems.add(`${name} must be one of ${PROTOCOLS.join(", ")}; using the first`);
    return protocol ?? PROTOCOLS[0];
  };

  const destinationsOf = (signal: string): Destination[] => {
    if (read("OTEL_SDK_DISABLED") === "true") return [];
    const name = `OTEL_${signal}_EXPORTER`;
    const hasEndpoint = read(`OTEL_EXPORTER_OTLP_${signal}_ENDPOINT`) ?? read("OTEL_EXPORTER_OTLP_ENDPOINT");
    const asked = new Set((read(name) ?? (hasEndpoint ? "otlp" : "none")).split(/\s*,\s*/));
    return [...asked].flatMap((exporter): Destination[] => {
      if (exporter === "otlp") return [protocolOf(signal)];
      if (exporter === "console") return [exporter];
      if (exporter === "prometheus") problems.add(`${name} needs no "prometheus": scrape CUFFLINK_OPS_PORT`);
      else if (exporter !== "none") problems.add(`${name} takes otlp, console and none; the rest is ignored`);
      return [];
    });
  };

  const [traces, metrics] = [destinationsOf("TRACES"), destinationsOf("METRICS")];
  const sampling = samplingOf(read("OTEL_TRACES_SAMPLER"), read("OTEL_TRACES_SAMPLER_ARG"), problems);
  return { traces, metrics, sampling, problems: [...problems] };
}

function samplingOf(sampler: string | undefined, argument: string | undefined, problems: Set<string>): Sampling {
  switch (sampler) {
    case "always_on":
    case "traceidratio":
      return { rootChance: 1, parentBased: false };
    case "always_off":
      return { rootChance: 0, parentBased: false };
    case "parentbased_always_off":
      return { rootChance: 0, parentBased: true };
    case "parentbased_traceidratio": {
      const ratio = Number(argument ?? 1);
      if (ratio >= 0 && ratio <= 1) return { rootChance: ratio, parentBased: true };
      problems.add("OTEL_TRACES_SAMPLER_ARG must be a number from 0 to 1; using 1");
      break;
    }
    case "parentbased_always_on":
    case undefined:
      break;
    default:
      problems.add("OTEL_TRACES_SAMPLER names no sampler that is built in; using parentbased_always_on");
  }
  return { rootChance: 1, parentBased: true };
}
