import { randomBytes } from "node:crypto";
import { setMaxListeners } from "node:events";
import { setProcessIdentity } from "../grpc/identity.ts";
import { GrpcServer } from "../grpc/server.ts";
import { createLogger } from "../log/logger.ts";
import type { Values } from "../settings/setting.ts";
import { Telemetry } from "../telemetry/telemetry.ts";
import { systemClock, within } from "../time/clock.ts";
import { advertisedAddress } from "./address.ts";
import { identityOf, kindOfPart } from "./credentials.ts";
import { Membership } from "./membership.ts";
import { OperationsPort } from "./operations.ts";
import type { Part, PartSettings } from "./part.ts";
import { onStopSignal, type ProcessState, tellSupervisor } from "./supervision.ts";

/** A store that has gone silent must not keep a stopping process alive. */
const STOP_TIMEOUT_MS = 5000;

export function newProcessId(name: string): string {
  return `${name}-${randomBytes(6).toString("hex")}`;
}

/** Runs a part until SIGTERM or SIGINT, and resolves when it has drained and stopped. */
export async function runPart<S extends PartSettings>(part: Part<S>, settings: Values<S>): Promise<void> {
  const common = settings as Values<PartSettings> & { readonly errorLog?: string };
  const { heartbeatMs, host, port } = common;
  const id = newProcessId(part.name);
  const log = createLogger(part.name, common.logLevel, common.errorLog);
  const stopSignal = new Promise<void>((resolve) => onStopSignal(resolve));
  const stopped = new AbortController();
  setMaxListeners(0, stopped.signal);

  const identity = identityOf(kindOfPart(part.name), common, log);
  setProcessIdentity(identity);
  const operations = new OperationsPort(log);
  const serviceName = `cufflink-${part.name}`;
  const telemetry = new Telemetry({ serviceName, part: part.name, id, log, operations, hostsApp: false });
  await operations.listen(common);
  await telemetry.start();
  const maxClientMessageBytes = part.maxClientMessageBytes?.(settings);
  const door = maxClientMessageBytes === undefined ? { identity } : { maxClientMessageBytes };
  const grpc = new GrpcServer({ id, heartbeatMs, log, ...door });
  const listeners = part.joinsAt?.(settings) ?? common.listeners;
  const membership = new Membership({ id, name: part.name, listeners, heartbeatMs, log });
  const { metrics } = telemetry;
  const running = await part.start({
    id,
    settings,
    log,
    grpc,
    membership,
    operations,
    metrics,
    stopped: stopped.signal,
  });
  const address = advertisedAddress(common, await (running.listen?.(host, port) ?? grpc.listen(host, port)));
  const enter = (state: ProcessState): void => {
    log.info({ id, address }, state);
    operations.state = state;
    membership.announce(state, address);
    tellSupervisor({ cufflink: state, id, address });
  };

  enter("starting");
  const stopping = Promise.race([stopSignal, running.watch?.().then(() => stopSignal) ?? stopSignal]);
  if (await Promise.race([running.ready.then(() => true), stopping.then(() => false)])) {
    grpc.setServing();
    enter("ready");
    await stopping;
  }

  enter("draining");
  const drained = Promise.all([grpc.drain(), running.drain?.()]).then(() => {});
  await within(systemClock, common.drainTimeoutMs, drained, () => log.warn("stopping with work still open"));
  stopped.abort();
  membership.listener.close();
  const closed = grpc.close().then(() => running.stop?.());
  await within(systemClock, STOP_TIMEOUT_MS, closed, () => log.warn("stopping with connections still open"));
  await telemetry.stop();
  operations.close();
}
