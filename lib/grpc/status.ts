import { Metadata, type StatusObject, status } from "@grpc/grpc-js";
import { entryFor } from "../errors/catalogue/index.ts";
import { failure } from "../errors/failure.ts";
import { Failure } from "../gen/cufflink/v1/failure.ts";
import { serializer } from "./method.ts";

const FAILURE_TRAILER = "cufflink-failure-bin";
const ERRNO_TRAILER = "cufflink-errno";

/** Trailers are small: many clients refuse more than 8 KiB of them. */
const MAX_MESSAGE_LENGTH = 600;

const codeByHttpStatus: Readonly<Record<number, status>> = {
  400: status.INVALID_ARGUMENT,
  401: status.UNAUTHENTICATED,
  403: status.PERMISSION_DENIED,
  404: status.NOT_FOUND,
  409: status.ABORTED,
  413: status.RESOURCE_EXHAUSTED,
  422: status.FAILED_PRECONDITION,
  429: status.RESOURCE_EXHAUSTED,
  499: status.CANCELLED,
  501: status.UNIMPLEMENTED,
  503: status.UNAVAILABLE,
  504: status.DEADLINE_EXCEEDED,
};

export function statusOf(cause: Failure): StatusObject {
  const entry = entryFor(cause.reason);
  const message = cause.message.slice(0, MAX_MESSAGE_LENGTH).toWellFormed();
  const metadata = new Metadata();
  metadata.set(FAILURE_TRAILER, serializer(Failure)({ ...cause, message }));
  metadata.set(ERRNO_TRAILER, entry?.errno ?? "TPESYSTEM");
  return {
    code: codeByHttpStatus[entry?.status ?? 500] ?? status.INTERNAL,
    details: `${entry?.errno ?? "TPESYSTEM"}: ${message}`,
    metadata,
  };
}

/** The failure that the other end sent, if it sent one that can be read. */
export function sentFailure(result: StatusObject): Failure | undefined {
  const [trailer] = result.metadata?.get(FAILURE_TRAILER) ?? [];
  try {
    return trailer instanceof Buffer ? Failure.decode(trailer) : undefined;
  } catch {
    return undefined;
  }
}

/** The failure behind the status of an RPC to `address`. */
export function failureOf(result: StatusObject, address: string): Failure {
  const sent = sentFailure(result);
  if (sent !== undefined) return sent;
  const message = `${address}: ${result.details || "the stream ended"}`;
  switch (result.code) {
    case status.DEADLINE_EXCEEDED:
      return failure("timeout", message, { mayHaveRun: true });
    case status.RESOURCE_EXHAUSTED:
      return failure("too-large", message, { mayHaveRun: true });
    case status.UNIMPLEMENTED:
      return failure("unsupported", message);
    default:
      return failure("connection-lost", message, { mayHaveRun: true });
  }
}
