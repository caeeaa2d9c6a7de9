import { createHash, randomUUID } from "node:crypto";
import {
  DiscardPolicy,
  JetStreamApiCodes,
  JetStreamApiError,
  type JetStreamManager,
  RetentionPolicy,
  StorageType,
  type StreamInfo,
} from "@nats-io/jetstream";
import { nanos } from "@nats-io/transport-node";
import type { BrokerSettings } from "../settings.ts";

export const STREAM = "CUFFLINK_EVENTS";
const SUBJECTS = "cufflink.events";
const IDENTITY_KEY = "cufflink-identity";

export type Retention = Pick<
  BrokerSettings,
  "eventRetentionMs" | "eventRetentionBytes" | "eventReplicas" | "duplicateWindowMs"
>;

/** One of 4,096 subjects, by the post's id and never by its name. Looking for an id then reads one of them. */
export function subjectOf(postId: string): string {
  return `${SUBJECTS}.${digest(postId).slice(0, 3)}`;
}

export function identityOf({ config, created }: StreamInfo): string {
  return digest(config.metadata?.[IDENTITY_KEY] ?? created).slice(0, 10);
}

/** Makes the stream, or brings its settings up to date. When replicas race, one fails and then finds it. */
export async function ensureStream(manager: JetStreamManager, retention: Retention): Promise<StreamInfo> {
  const wanted = {
    max_age: nanos(retention.eventRetentionMs),
    max_bytes: retention.eventRetentionBytes,
    num_replicas: retention.eventReplicas,
    duplicate_window: nanos(Math.min(retention.duplicateWindowMs, retention.eventRetentionMs)),
    discard: DiscardPolicy.Old,
    allow_atomic: true,
    allow_direct: true,
  };
  try {
    const info = await manager.streams.info(STREAM);
    const current = Object.entries(wanted).every(([key, value]) => info.config[key as keyof typeof wanted] === value);
    return current ? info : await manager.streams.update(STREAM, wanted);
  } catch (error) {
    if (!(error instanceof JetStreamApiError) || error.code !== JetStreamApiCodes.StreamNotFound) throw error;
  }
  return manager.streams.add({
    ...wanted,
    name: STREAM,
    subjects: [`${SUBJECTS}.*`],
    retention: RetentionPolicy.Limits,
    storage: StorageType.File,
    metadata: { [IDENTITY_KEY]: randomUUID() },
  });
}

function digest(text: string): string {
  return createHash("sha256").update(text).digest("hex");
}
