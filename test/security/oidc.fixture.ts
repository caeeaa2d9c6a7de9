import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { decodeJwt, importJWK, SignJWT, UnsecuredJWT } from "jose";
import { connect } from "../../sdk/client-node/index.ts";
import { listen } from "../events/system.fixture.ts";
import { eventually } from "../harness/index.ts";
import { findSession } from "../listener/clients.fixture.ts";
import { newKey } from "./provider.fixture.ts";
import { callerOf, ends, rest, type System } from "./system.fixture.ts";

/** Long enough to log on and renew on a busy machine. */
const SHORT_LIFE_S = 6;

export function describeOidc(system: () => System): void {
  const statusWith = async (token: string) => (await rest(system().url, "GET /v1/services", token)).status;

  describe("OIDC", () => {
    test("a token's user has a prefix, and only the roles that exist here", async (t) => {
      const accessToken = await system().provider.token("admin", { roles: ["teller", "admin", "stranger", 7] });
      const caller = await callerOf(await system().connect(t, { accessToken }));
      assert.deepEqual(caller, { user: "oidc:admin", verified: true, roles: ["teller"] });
    });

    test("requests that bring one bearer token at once, through any relay, share one session", async () => {
      const { provider, admin } = system();
      const token = await provider.token("ops");
      assert.deepEqual(new Set(await Promise.all(Array.from({ length: 8 }, () => statusWith(token)))), new Set([200]));
      const { sessions } = await admin.admin({ $case: "listSessions", value: { after: "" } }, "sessions");
      assert.equal(sessions.filter(({ session }) => session?.user === "oidc:ops").length, 1);
    });

    test("a token that is not the provider's own, for this gateway and for now, is refused", async () => {
      const { provider, url } = system();
      const [key] = provider.state.keys;
      const claims = decodeJwt(await provider.token("kim"));
      const signed = async (changes: object, by = key) =>
        new SignJWT({ ...claims, ...changes })
          .setProtectedHeader({ alg: "ES256", kid: key.kid })
          .sign(await importJWK(by));
      assert.equal(await statusWith(await signed({})), 200);
      const tokens = [
        new UnsecuredJWT(claims).encode(),
        await new SignJWT(claims).setProtectedHeader({ alg: "HS256", kid: key.kid }).sign(Buffer.from(key.x)),
        await signed({}, newKey()),
        await signed({ iss: `${provider.issuer}/other` }),
        await signed({ aud: undefined }),
        await signed({ exp: undefined }),
        await signed({ nbf: claims.exp }),
        await signed({ sub: undefined }),
        await signed({ sub: "line\nbreak" }),
        "not.a.jwt",
      ];
      for (const accessToken of tokens) {
        await assert.rejects(connect(url, { accessToken }), { reason: "logon-refused" });
        assert.equal(await statusWith(accessToken), 401);
      }
    });

    test("a new key is picked up, a withdrawn one stops working, and an outage is no refusal", async () => {
      const { provider } = system();
      const [old, next] = [provider.state.keys[0], newKey()];
      const logOn = async (accessToken: string, url = system().url) => (await connect(url, { accessToken })).close();
      const earlier = await provider.token("kim");
      provider.useKeys(next, old);
      const later = await provider.token("kim");
      await eventually(() => logOn(later));
      await logOn(earlier);
      provider.useKeys(next);
      await eventually(() => assert.rejects(logOn(earlier), { reason: "logon-refused" }), { intervalMs: 250 });
      provider.state.down = true;
      await eventually(() => assert.rejects(logOn(later), { reason: "unavailable", retryable: true }), {
        intervalMs: 250,
      });
      provider.state.down = false;
      // Each relay asks its own listener, and each listener has its own pause after a failure.
      for (const { report } of system().cluster.replicasOf("relay")) {
        await eventually(() => logOn(later, `http://${report.address}`), { intervalMs: 250 });
      }
    });

    test("a session lives on with fresh tokens of its subject and roles, and otherwise ends", async (t) => {
      const { provider, admin, url } = system();
      const short = (subject = "kim", roles = ["teller"]) => provider.token(subject, { roles, lifeS: SHORT_LIFE_S });
      const thenOnly = (later: () => Promise<string>) => () => {
        let asked = 0;
        return () => (asked++ === 0 ? short() : later());
      };
      // Each try gets a new source, or a logon that is tried again would begin with the later token.
      const connectWith = (source: () => unknown) =>
        eventually(async () => system().connect(t, { accessToken: await source() }));
      const renewed = await connectWith(thenOnly(() => provider.token("kim", { roles: ["teller"] })));
      const ear = await listen(renewed, "BANK\\..*");
      const [fixed, swapped, demoted, failing] = await Promise.all(
        [
          () => short(),
          thenOnly(() => provider.token("lee", { roles: ["teller"] })),
          thenOnly(() => provider.token("kim")),
          thenOnly(() => Promise.reject(new Error("no token today"))),
        ].map(connectWith),
      );
      const events = await fetch(`${url}/v1/events?expr=.*`, { headers: { authorization: `Bearer ${await short()}` } });

      await ends(demoted, /lacks the role teller/);
      for (const session of [fixed, swapped, failing]) await ends(session, /its token has expired/);
      assert.match(await events.text(), /event: end\n.*its token has expired/);
      await admin.post("BANK.PAID", { N: 1 });
      await ear.hears([1]);
    });

    test("a transaction on a handler that drains outlives the token that it began under", async (t) => {
      const { provider, admin, cluster } = system();
      const token = (lifeS?: number) => provider.token("kim", { roles: ["teller"], lifeS });
      const session = await eventually(() => {
        let asked = 0;
        return system().connect(t, { accessToken: () => token(asked++ === 0 ? SHORT_LIFE_S : undefined) });
      });
      const transaction = await session.begin({ timeoutMs: 60_000 });
      const { handlerId } = await findSession(admin, session.id);
      const handler = cluster.replicasOf("handler").find(({ report }) => report?.id === handlerId);
      const drained = handler.stop();
      t.after(() => drained.then(() => handler.restart()));

      // Handlers look for expired sessions once a second, so this one ends after the first token is seen to be over.
      const later = await eventually(async () => system().connect(t, { accessToken: await token(SHORT_LIFE_S + 2) }));
      await ends(later, /its token has expired/);
      await transaction.call("PAY");
      await transaction.commit();
      assert.equal(session.state, "connected");
    });

    test("removing a role ends the sessions that have it from a token", async (t) => {
      const { provider, put, remove } = system();
      await put({ roles: ["night"] });
      const session = await system().connect(t, { accessToken: await provider.token("kim", { roles: ["night"] }) });
      await remove({ roles: ["night"] });
      await ends(session, /lost the role night/);
    });
  });
}
