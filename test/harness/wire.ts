import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";
import { LOOPBACK } from "../../cli/up/system/ports.ts";

/** A stretch of network in front of a port on loopback, which a test can break. End it with `close()`. */
export class Wire {
  /** How many connections have been made to it. */
  dials = 0;
  /** How much `drop` has lost. */
  droppedBytes = 0;
  readonly #server = createServer({ noDelay: true }, (near) => this.#accept(near));
  readonly #targetPort: number;
  readonly #sockets = new Set<Socket>();
  readonly #silenced = new WeakSet<Socket>();
  #state: "whole" | "silent" | "cut" = "whole";

  constructor(targetPort: number) {
    this.#targetPort = targetPort;
  }

  get port(): number {
    return (this.#server.address() as AddressInfo).port;
  }

  get address(): string {
    return `${LOOPBACK}:${this.port}`;
  }

  get url(): string {
    return `http://${this.address}`;
  }

  async listen(port = 0): Promise<this> {
    await once(this.#server.listen(port, LOOPBACK), "listening");
    return this;
  }

  /** Passes nothing on and closes nothing, as a firewall that has lost its tables. These connections never heal. */
  silence(): void {
    this.#state = "silent";
    for (const socket of this.#sockets) this.#silenced.add(socket.unpipe().pause());
  }

  /** The clients that are connected read nothing more, and can still write. */
  stall(): void {
    for (const socket of this.#sockets) if (socket.remotePort === this.#targetPort) socket.unpipe().pause();
  }

  /** The connections that are open lose all that goes one way. */
  drop(what: "requests" | "answers"): void {
    for (const socket of this.#sockets) {
      if ((socket.remotePort === this.#targetPort) !== (what === "answers")) continue;
      socket.unpipe().resume();
      socket.on("data", (bytes) => {
        this.droppedBytes += bytes.length;
      });
    }
  }

  /** Closes every connection, and each new one at once. */
  cut(): void {
    this.#state = "cut";
    for (const socket of this.#sockets) socket.destroy();
  }

  /** New connections get through again. */
  mend(): void {
    this.#state = "whole";
  }

  async close(): Promise<void> {
    this.cut();
    await new Promise((resolve) => this.#server.close(resolve));
  }

  #accept(near: Socket): void {
    this.dials += 1;
    this.#track(near);
    if (this.#state === "cut") near.destroy();
    if (this.#state !== "whole") return;
    const far = this.#track(connect({ host: LOOPBACK, port: this.#targetPort, noDelay: true }));
    near.pipe(far).pipe(near);
    near.on("error", () => this.#silenced.has(near) || far.destroy());
    far.on("error", () => this.#silenced.has(far) || near.destroy());
  }

  #track(socket: Socket): Socket {
    this.#sockets.add(socket);
    return socket.on("error", () => {}).on("close", () => this.#sockets.delete(socket));
  }
}

export function startWire(targetPort: number | string): Promise<Wire> {
  return new Wire(Number(targetPort)).listen();
}
