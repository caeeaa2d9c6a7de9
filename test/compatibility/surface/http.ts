import { subscribe, unsubscribe } from "node:diagnostics_channel";
import type { FastifyInstance } from "fastify";
import { createLogger } from "../../../lib/log/logger.ts";
import { readSettings } from "../../../lib/settings/read.ts";
import { Metrics } from "../../../lib/telemetry/metrics.ts";
import { type AppParts, createApp } from "../../../services/relay/http/app.ts";
import { relaySettings } from "../../../services/relay/settings.ts";
import type { Fact } from "./facts.ts";
import { type JsonSchema, resolved, schemaFacts } from "./json-schema.ts";

type Content = JsonSchema & { readonly content?: Readonly<Record<string, { readonly schema: JsonSchema }>> };

interface Operation {
  readonly operationId: string;
  readonly parameters?: readonly { $ref?: string; in: string; name: string }[];
  readonly requestBody?: Content;
  readonly responses: Readonly<Record<string, Content>>;
}

export interface OpenApi {
  readonly paths: Readonly<Record<string, Readonly<Record<string, Operation>>>>;
}

/** Builds the relay's app with all its pages. It never listens, so it needs nothing that only a request uses. */
export function relayApp(): Promise<FastifyInstance> {
  const log = createLogger("relay", "silent");
  const settings = readSettings(relaySettings, { CUFFLINK_APP_FOLDER: "." });
  return createApp({ settings, log, metrics: new Metrics(log), sitePolicy: {}, switchboard: {} } as AppParts);
}

/** The routes that an app gets while `build` makes it. */
export async function routeFacts(build: () => Promise<FastifyInstance>): Promise<Fact[]> {
  const facts: Fact[] = [];
  const watch = (message: unknown): void => {
    (message as { fastify: FastifyInstance }).fastify.addHook("onRoute", ({ method, url }) => {
      // Fastify adds HEAD by itself, and the manual promises none.
      const methods = [method].flat().filter((each) => each !== "HEAD");
      facts.push(...methods.map((each) => ({ line: `${each} ${url.replace(/:(\w+)/g, "{$1}")}` })));
    });
  };
  subscribe("fastify.initialization", watch);
  const app = await build().finally(() => unsubscribe("fastify.initialization", watch));
  await app.close();
  return facts;
}

/** The parameters and bodies of each operation, and the name that generated clients give it. */
export function openApiFacts(document: OpenApi): Fact[] {
  const bodyFacts = (body: Content, path: string, writer: "user" | "gateway"): Fact[] =>
    Object.values(resolved(body, document).content ?? {}).flatMap(({ schema }) =>
      schemaFacts(schema, { document, path, writer }),
    );
  const operationFacts = (route: string, { operationId, parameters = [], requestBody, responses }: Operation) => [
    { line: `${route} is the operation ${operationId}` },
    ...parameters.map((each) => {
      const { in: place, name, required } = resolved(each, document) as typeof each & { required?: boolean };
      const line = `${route} ${place} ${name}`;
      return required ? { line: `${line}: required`, burdens: route } : { line, covers: [`${line}: required`] };
    }),
    ...bodyFacts(requestBody ?? {}, `${route} request`, "user"),
    ...Object.entries(responses).flatMap(([status, body]) => [
      { line: `${route} answers ${status}` },
      ...bodyFacts(body, body.$ref?.split("/").at(-1) ?? `${route} answer`, "gateway"),
    ]),
  ];
  return Object.entries(document.paths).flatMap(([path, methods]) =>
    Object.entries(methods).flatMap(([method, each]) => operationFacts(`${method.toUpperCase()} ${path}`, each)),
  );
}
