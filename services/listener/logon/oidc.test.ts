import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { after, test } from "node:test";
import { exportJWK, generateKeyPair, type JWTPayload, SignJWT } from "jose";
import { pino } from "pino";
import { IdentityProvider, type OidcSettings, type TokenClaims } from "./oidc.ts";

const { publicKey, privateKey } = await generateKeyPair("ES256");
const keys = [await exportJWK(publicKey)];
const server = createServer(({ url }, response) => {
  response.end(JSON.stringify(url === "/keys" ? { keys } : { issuer, jwks_uri: `${issuer}/keys` }));
});
await once(server.listen(0, "127.0.0.1"), "listening");
const issuer = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
after(() => server.close().closeAllConnections());

async function verify(settings: Partial<OidcSettings>, claims: JWTPayload): Promise<TokenClaims> {
  const defaults = {
    oidcUserClaim: "sub",
    oidcRolesClaim: "roles",
    oidcAdminRole: undefined,
    oidcKeysMaxAgeMs: 60_000,
  };
  const provider = new IdentityProvider(
    { oidcIssuer: issuer, oidcAudience: "bank", ...defaults, ...settings },
    pino({ level: "silent" }),
  );
  const token = new SignJWT({ iss: issuer, aud: "bank", sub: "7", ...claims });
  return provider.verify(await token.setProtectedHeader({ alg: "ES256" }).setExpirationTime("1h").sign(privateKey));
}

test("the roles come from a path with dots, or from a claim whose name has them", async () => {
  const rolesOf = async (oidcRolesClaim: string, claims: JWTPayload) =>
    (await verify({ oidcRolesClaim, oidcAdminRole: "platform" }, { roles: ["platform"], ...claims })).roles;
  const path = "realm_access.roles";
  assert.deepEqual(await rolesOf(path, { realm_access: { roles: ["teller", "admin", 7] } }), ["teller"]);
  assert.deepEqual(await rolesOf(path, { realm_access: { roles: "platform" } }), ["admin", "platform"]);
  for (const realm_access of [undefined, null, "platform", { roles: { platform: true } }]) {
    assert.deepEqual(await rolesOf(path, { realm_access }), []);
  }
  assert.deepEqual(await rolesOf("https://bank.example/roles", { "https://bank.example/roles": ["teller"] }), [
    "teller",
  ]);
});

test("an email names the user only if it is verified, and the subject stays the owner", async () => {
  const byEmail = (claims: JWTPayload) => verify({ oidcUserClaim: "email" }, { email: "kim@bank.example", ...claims });
  const { user, owner } = await byEmail({ email_verified: true });
  assert.deepEqual([user, owner], ["oidc:kim@bank.example", `oidc:${issuer} 7`]);
  for (const email_verified of [undefined, false, "false"]) {
    await assert.rejects(byEmail({ email_verified }), { reason: "logon-refused", message: /not verified/ });
  }
  await assert.rejects(byEmail({ email: undefined, email_verified: true }), { message: /email is not a name/ });
});
