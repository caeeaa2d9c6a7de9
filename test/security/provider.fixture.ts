import { generateKeyPairSync, randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import Provider from "oidc-provider";

export const AUDIENCE = "urn:bank";
export const ADMIN_GROUP = "platform";
const SUBJECTS = ["kim", "lee", "max", "ops", "admin"];

export interface TokenOptions {
  readonly roles?: unknown;
  readonly lifeS?: number;
  readonly audience?: string;
}

export function newKey() {
  const { privateKey } = generateKeyPairSync("ec", { namedCurve: "P-256" });
  return { ...privateKey.export({ format: "jwk" }), kid: randomUUID(), alg: "ES256" };
}

/** A real OpenID provider on loopback. Each subject is a client of it, and gets JWTs by its client credentials. */
export async function startProvider() {
  let serve: ReturnType<Provider["callback"]>;
  const state = { down: false, keys: [newKey()] };
  const server = createServer((request, response) => {
    if (state.down && request.method === "GET") response.writeHead(503).end();
    else void serve(request, response);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const issuer = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;

  /** It signs with the first, and publishes them all. */
  const useKeys = (...keys: ReturnType<typeof newKey>[]): void => {
    state.keys = keys;
    serve = new Provider(issuer, configurationWith(keys)).callback();
  };
  useKeys(...state.keys);
  return {
    issuer,
    state,
    useKeys,
    env: { CUFFLINK_OIDC_ISSUER: issuer, CUFFLINK_OIDC_AUDIENCE: AUDIENCE, CUFFLINK_OIDC_ADMIN_ROLE: ADMIN_GROUP },
    async token(
      subject: string,
      { roles = [], lifeS = 3600, audience = AUDIENCE }: TokenOptions = {},
    ): Promise<string> {
      const client = { grant_type: "client_credentials", client_id: subject, client_secret: "secret" };
      const headers = { "x-wishes": JSON.stringify({ roles, lifeS }) };
      const body = new URLSearchParams({ ...client, resource: audience });
      const answer = await (await fetch(`${issuer}/token`, { method: "POST", headers, body })).json();
      if (answer.access_token === undefined) throw new Error(JSON.stringify(answer));
      return answer.access_token;
    },
    stop(): void {
      server.close().closeAllConnections();
    },
  };
}

function configurationWith(keys: object[]) {
  const wishesOf = (context) => JSON.parse(context.get("x-wishes"));
  return {
    jwks: { keys },
    clients: SUBJECTS.map((subject) => ({
      client_id: subject,
      client_secret: "secret",
      token_endpoint_auth_method: "client_secret_post",
      grant_types: ["client_credentials"],
      response_types: [],
      id_token_signed_response_alg: "ES256",
    })),
    ttl: { ClientCredentials: (context) => wishesOf(context).lifeS },
    extraTokenClaims: (context) => ({ roles: wishesOf(context).roles }),
    features: {
      devInteractions: { enabled: false },
      clientCredentials: { enabled: true },
      resourceIndicators: {
        getResourceServerInfo: (_context, audience) => ({
          scope: "",
          audience,
          accessTokenFormat: "jwt",
          jwt: { sign: { alg: "ES256" } },
        }),
      },
    },
  };
}
