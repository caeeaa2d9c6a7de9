import { once, setMaxListeners } from "node:events";
import { SecurityLevel } from "../../lib/gen/cufflink/v1/session.ts";
import { FRAME_OVERHEAD_BYTES } from "../../lib/limits/defaults.ts";
import { openAccessLog } from "../../lib/log/access-log.ts";
import { isLoopback } from "../../lib/part/address.ts";
import type { Part } from "../../lib/part/part.ts";
import { Certificates } from "../../lib/tls/certificates.ts";
import { Placement } from "./channels/placement.ts";
import { adapterRoute, directRoute } from "./channels/routes.ts";
import { Switchboard } from "./channels/switchboard.ts";
import { serveGateway } from "./grpc-gateway.ts";
import { forbidLevelNone } from "./guards/exposure.ts";
import { guardGrpc } from "./guards/grpc.ts";
import { Guard } from "./guards/guard.ts";
import { createApp } from "./http/app.ts";
import { Lanes } from "./lanes.ts";
import { relaySettings } from "./settings.ts";
import { SharedPort } from "./shared-port.ts";

export const relayPart: Part<typeof relaySettings> = {
  name: "relay",
  summary: "Takes REST, WebSocket and gRPC clients on one port and passes them to their handlers",
  settings: relaySettings,
  maxClientMessageBytes: ({ maxMessageBytes }) => maxMessageBytes + FRAME_OVERHEAD_BYTES,
  joinsAt: ({ adapters }) => adapters,

  async start({ id, settings, log, grpc, membership, metrics, stopped }) {
    const ready = once(membership, "roster");
    const draining = new AbortController();
    setMaxListeners(0, draining.signal);
    const { adapters, heartbeatMs, publicTlsDir: folder, requestTimeoutMs } = settings;
    const accessLog = openAccessLog("relay", settings.accessLog);
    const certificates = folder === undefined ? undefined : new Certificates({ folder, mutual: false, log });
    const route = adapters === undefined ? directRoute(heartbeatMs) : adapterRoute(adapters, id, heartbeatMs, log);
    const placement = new Placement(membership, route, settings.administration === "closed");
    const guard = new Guard(settings);
    metrics.add(() => ({ cufflink_relay_connections: guard.socketCount }));
    const switchboard = new Switchboard(placement, guard.strangers, log);
    const lanes = new Lanes(switchboard);
    serveGateway(grpc, switchboard, lanes, draining.signal);
    grpc.intercept(guardGrpc({ guard, lanes, log, accessLog, requestTimeoutMs }));
    let onLoopback = true;
    const sitePolicy = {
      ...settings,
      hostMatters: () => onLoopback && (membership.roster?.security ?? SecurityLevel.NONE) === SecurityLevel.NONE,
    };
    const app = await createApp({
      settings,
      log,
      accessLog,
      switchboard,
      lanes,
      guard,
      metrics,
      sitePolicy,
      draining: draining.signal,
    });
    const sharedPort = new SharedPort(
      app.server,
      (socket) => guard.admitSocket(socket),
      grpc.acceptConnections(),
      certificates,
    );

    return {
      ready,
      listen: (host, port) =>
        sharedPort.listen(settings.listenFd === undefined ? { host, port } : { fd: settings.listenFd }),
      async watch() {
        onLoopback = isLoopback(sharedPort.address);
        if (!onLoopback && !settings.openToAnyone) await forbidLevelNone(membership, sharedPort.address);
      },
      async drain() {
        draining.abort();
        await Promise.all([sharedPort.drain(stopped), grpc.close(settings.drainTimeoutMs), switchboard.drain()]);
      },
      stop() {
        lanes.close();
        placement.close();
        app.server.closeAllConnections();
      },
    };
  },
};
