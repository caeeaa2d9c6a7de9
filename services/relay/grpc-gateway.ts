import type { ResumingSession } from "../../lib/client/resuming-session.ts";
import { transact } from "../../lib/client/transact.ts";
import { CufflinkError, fault } from "../../lib/errors/cufflink-error.ts";
import type { Delivery } from "../../lib/gen/cufflink/v1/event.ts";
import { GatewayDefinition } from "../../lib/gen/cufflink/v1/gateway.ts";
import { methodOf } from "../../lib/grpc/method.ts";
import type { CallContext, GrpcServer } from "../../lib/grpc/server.ts";
import { MAX_TIMEOUT_MS } from "../../lib/limits/defaults.ts";
import type { Switchboard } from "./channels/switchboard.ts";
import { type EventOutlet, streamEvents } from "./event-stream.ts";
import { sourceOf } from "./guards/grpc.ts";
import { bearerToken, type Lanes } from "./lanes.ts";
import { traceRpc } from "./tracing.ts";

export function tokenOf({ metadata }: CallContext): string | undefined {
  return bearerToken(metadata.get("authorization")[0]?.toString());
}

/** The shorter of the request's own timeout and the RPC's deadline. */
function timeoutOf(askedMs: number, { deadline }: CallContext): number | undefined {
  if (deadline === Infinity && askedMs === 0) return undefined;
  return Math.max(1, Math.min(askedMs || Infinity, MAX_TIMEOUT_MS, Math.ceil(deadline - Date.now())));
}

/** The Gateway service, for gRPC clients in any language. */
export function serveGateway(grpc: GrpcServer, switchboard: Switchboard, lanes: Lanes, draining: AbortSignal): void {
  const laneOf = (context: CallContext): ResumingSession => lanes.for(tokenOf(context), sourceOf(context.metadata));

  grpc.pipe(methodOf(GatewayDefinition, "connect"), (pipe, metadata) => switchboard.accept(pipe, sourceOf(metadata)));

  grpc.unary(methodOf(GatewayDefinition, "call"), (request, context) => {
    if (request.transactionId !== "") {
      throw fault("invalid-request", "a transaction belongs to one stream: use Connect, or Transact");
    }
    const options = { signal: context.signal, timeoutMs: timeoutOf(request.timeoutMs, context) };
    const lane = laneOf(context);
    return traceRpc("cufflink.v1.Gateway/Call", context, request.trace, (trace) =>
      lane.request({ $case: "call", value: { ...request, trace } }, "reply", options),
    );
  });

  grpc.unary(methodOf(GatewayDefinition, "transact"), (request, context) => {
    const lane = laneOf(context);
    return traceRpc("cufflink.v1.Gateway/Transact", context, request.begin?.trace, (trace) =>
      transact(lane, { ...request, begin: { idempotencyKey: "", ...request.begin, trace } }, context.signal),
    );
  });

  grpc.unary(methodOf(GatewayDefinition, "getOutcome"), (value, context) =>
    laneOf(context).request({ $case: "getOutcome", value }, "outcome"),
  );

  grpc.unary(methodOf(GatewayDefinition, "listServices"), (value, context) =>
    laneOf(context).request({ $case: "listServices", value }, "services"),
  );

  grpc.stream(methodOf(GatewayDefinition, "subscribe"), async ({ subscription, ...wanted }, response, context) => {
    const deliver = (delivery: Delivery): void => void response.write({ ...delivery, subscription });
    const sendCursor = (value: string): void =>
      deliver({ subscription, body: { $case: "cursor", value }, acknowledge: false });
    const outlet: EventOutlet = { response, deliver, start: sendCursor, heartbeat: sendCursor };
    const [token, source] = [tokenOf(context), sourceOf(context.metadata)];
    throw new CufflinkError(
      await streamEvents((pace) => lanes.dedicated(token, source, pace), wanted, outlet, draining),
    );
  });

  grpc.unary(methodOf(GatewayDefinition, "acknowledge"), (value, context) =>
    laneOf(context).request({ $case: "acknowledge", value }, "done"),
  );

  grpc.unary(methodOf(GatewayDefinition, "getSecurity"), async () => ({
    level: await switchboard.placement.securityLevel(),
  }));

  grpc.unary(methodOf(GatewayDefinition, "logon"), (request, { metadata }) => lanes.logon(request, sourceOf(metadata)));

  grpc.unary(methodOf(GatewayDefinition, "logoff"), async (_request, context) => {
    await lanes.logoff(tokenOf(context), sourceOf(context.metadata));
    return {};
  });
}
