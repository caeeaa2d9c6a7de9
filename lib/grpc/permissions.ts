import type { MemberFrame } from "../gen/cufflink/v1/listener.ts";

/** What a credential proves. The inner parts are the listener, handler, repository, coordinator and broker. */
export const KINDS = ["inner", "relay", "adapter", "server"] as const;
export type Kind = (typeof KINDS)[number];

/** All of an RPC, or only those frames of its stream that pass a test. */
export type Grant = true | ((frame: never) => boolean);

type Grants = Readonly<Partial<Record<Kind, Grant>>>;

const INNER: Grants = { inner: true };

/** The id counts too: the newest stream with an id speaks for that part. */
function announces(name: Kind, { body }: MemberFrame): boolean {
  return body?.$case === "announce" && body.value.name === name && body.value.id.startsWith(`${name}-`);
}

/** Who may use each RPC at an inner port. The Gateway service, at the relay's port, is for clients. */
export const PERMISSIONS: Readonly<Record<string, Grants>> = {
  "Listener/Join": {
    inner: true,
    relay: (frame: MemberFrame) => announces("relay", frame) || frame.body?.$case === "admit",
    adapter: (frame: MemberFrame) => announces("adapter", frame),
  },
  "Handler/Trunk": { inner: true, relay: true },
  "Handler/ListOpen": INNER,
  "Handler/ReadStatistics": INNER,
  "TriggerTarget/Invoke": INNER,
  "Repository/Advertise": { inner: true, server: true },
  "Repository/Withdraw": { inner: true, server: true },
  "Repository/Watch": INNER,
  "Repository/Load": INNER,
  "Repository/Export": INNER,
  "Repository/Outline": INNER,
  "Repository/ReadServices": INNER,
  "Repository/Edit": INNER,
  "Repository/History": INNER,
  "Coordinator/Coordinate": INNER,
  "Broker/Publish": INNER,
  "Broker/Feed": INNER,
  "Broker/ManageTriggers": INNER,
  "AppServer/Serve": INNER,
  "AppServer/Call": INNER,
  "Participant/Complete": INNER,
};

const PACKAGE = "/cufflink.v1.";

export function grantOf(path: string, kind: Kind): Grant | undefined {
  return (PERMISSIONS[path.slice(PACKAGE.length)] ?? INNER)[kind];
}

/** Health, and reflection, which tells only what the .proto files do. */
export function isOpenToStrangers(path: string): boolean {
  return /^\/grpc\.(health|reflection)\./.test(path);
}

export function isServedByAppServers(path: string): boolean {
  return /^\/cufflink\.v1\.(AppServer|Participant)\//.test(path);
}
