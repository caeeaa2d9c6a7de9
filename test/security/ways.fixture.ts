// The ways into the relay. Each tries one operation for one caller, and resolves to "ok" or the reason of its failure.
import { once } from "node:events";
import { Metadata } from "@grpc/grpc-js";
import { WebSocket } from "ws";
import { ResumingSession } from "../../lib/client/resuming-session.ts";
import { ClientFrame } from "../../lib/gen/cufflink/v1/gateway.ts";
import { dialPipe } from "../../lib/grpc/pipes.ts";
import type { Pipe } from "../../lib/link/pipe.ts";
import { webSocketPipe } from "../../sdk/client/web-socket.ts";
import { rpc, stockClient, v1 } from "../e2e/stock-grpc.fixture.ts";
import type { Caller } from "./callers.fixture.ts";
import { ADMIN_REQUESTS, FRAMES, type Operation, ROUTES, RPCS } from "./operations.fixture.ts";
import { rest } from "./system.fixture.ts";

export interface Way {
  /** It begins with a hello, so even an anonymous caller logs on. */
  readonly isStream: boolean;
  readonly operations: readonly Operation[];
  attempt(operation: Operation, caller: Caller, token: string | undefined): Promise<string>;
}

const bodyOf = (fields: object) => ClientFrame.decode(v1.ClientFrame.serialize(fields)).body;

function framesOver(dial: (host: string) => Pipe): Way {
  const asFrame = (operation: Operation) => ({
    ...operation,
    name: "admin",
    request: { [operation.name]: operation.request ?? {} },
  });
  return {
    isStream: true,
    operations: [...FRAMES, ...ADMIN_REQUESTS.map(asFrame)],
    async attempt({ name, request = {} }, caller, token) {
      // A renewal is for a session that a logon has made, and a stream has no other way to be anonymous.
      const logsOn =
        name === "hello" || token === undefined || (name === "renew" && caller.logon.accessToken && !caller.refusal);
      const hello = bodyOf({ hello: logsOn ? { logon: caller.logon } : { resume: token } })?.value;
      const session = new ResumingSession(() => dial(new URL(caller.url).host), hello);
      try {
        await session.opened;
        // It has no answer, so a request after it shows that the stream lives.
        if (name === "cancel") session.connection?.cancel(999);
        if (name === "hello" || name === "cancel")
          return await session.request(bodyOf({ listServices: {} }), "services").then(() => "ok");
        const body = bodyOf({ [name]: name === "renew" ? { accessToken: caller.logon.accessToken } : request });
        const { $case, value } = await new Promise((resolve) => session.send(body, {}, resolve));
        return $case === "failure" ? value.reason : (value.outcome?.cause?.reason ?? "ok");
      } catch (error) {
        return error.reason ?? error.message;
      } finally {
        session.close();
      }
    },
  };
}

const unaryGrpc: Way = {
  isStream: false,
  operations: RPCS,
  async attempt({ name, request = {} }, caller, token) {
    const gateway = stockClient(v1.Gateway, new URL(caller.url).host);
    try {
      if (name !== "subscribe") {
        return (
          (await rpc(gateway, name, name === "logon" ? caller.logon : request, { token })).outcome?.cause?.reason ??
          "ok"
        );
      }
      const metadata = new Metadata();
      if (token !== undefined) metadata.set("authorization", `Bearer ${token}`);
      const stream = gateway.subscribe(request, metadata).on("error", () => {});
      await once(stream, "data").finally(() => stream.cancel());
      return "ok";
    } catch (error) {
      const [trailer] = error.metadata?.get("cufflink-failure-bin") ?? [];
      return trailer === undefined ? error.message : v1.Failure.deserialize(trailer).reason;
    } finally {
      gateway.close();
    }
  },
};

const http: Way = {
  isStream: false,
  operations: ROUTES,
  async attempt({ name, path, needs, request }, caller, token) {
    const route = path === undefined ? name : name.replace(/ .*/, ` ${path}`);
    const { status, body } = await rest(caller.url, route, token, needs === "credentials" ? caller.logon : request);
    return status < 300 ? "ok" : (body?.reason ?? String(status));
  },
};

export const WAYS: Record<string, Way> = {
  WebSocket: framesOver((host) => webSocketPipe(new WebSocket(`ws://${host}/v1/connect`), host)),
  "a gRPC stream": framesOver((host) => dialPipe(host, "/cufflink.v1.Gateway/Connect")),
  "unary gRPC": unaryGrpc,
  "REST and SSE": http,
};
