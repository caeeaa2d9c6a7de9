import { CufflinkError } from "#client";
import { Errno } from "../../lib/gen/cufflink/v1/failure.ts";

/** Stands for Java's RuntimeException. */
abstract class Throwable extends Error {
  getMessage(): string {
    return this.message;
  }
}

/** Its `cause` is the client library's error, if there was one, which says whether a call may have run. */
export class JoltException extends Throwable {
  static readonly TPEABORT = Errno.TPEABORT;
  static readonly TPEBADDESC = Errno.TPEBADDESC;
  static readonly TPEBLOCK = Errno.TPEBLOCK;
  static readonly TPEINVAL = Errno.TPEINVAL;
  static readonly TPELIMIT = Errno.TPELIMIT;
  static readonly TPENOENT = Errno.TPENOENT;
  static readonly TPEOS = Errno.TPEOS;
  static readonly TPEPERM = Errno.TPEPERM;
  static readonly TPEPROTO = Errno.TPEPROTO;
  static readonly TPESVCERR = Errno.TPESVCERR;
  static readonly TPESVCFAIL = Errno.TPESVCFAIL;
  static readonly TPESYSTEM = Errno.TPESYSTEM;
  static readonly TPETIME = Errno.TPETIME;
  static readonly TPETRAN = Errno.TPETRAN;
  static readonly TPGOTSIG = Errno.TPGOTSIG;
  static readonly TPERMERR = Errno.TPERMERR;
  static readonly TPEITYPE = Errno.TPEITYPE;
  static readonly TPEOTYPE = Errno.TPEOTYPE;
  static readonly TPERELEASE = Errno.TPERELEASE;
  static readonly TPEHAZARD = Errno.TPEHAZARD;
  static readonly TPEHEURISTIC = Errno.TPEHEURISTIC;
  static readonly TPEEVENT = Errno.TPEEVENT;
  static readonly TPEMATCH = Errno.TPEMATCH;
  static readonly TPEDIAGNOSTIC = Errno.TPEDIAGNOSTIC;
  static readonly TPEMIB = Errno.TPEMIB;
  static readonly TPEJOLT = Errno.TPEJOLT;

  override readonly name: string = "JoltException";
  readonly #errno: number;
  readonly #object: object | null;

  constructor(errno: number, message: string, object: object | null = null, options?: ErrorOptions) {
    super(message, options);
    this.#errno = errno;
    this.#object = object;
  }

  getErrno(): number {
    return this.#errno;
  }

  /** The object that threw it. */
  getObject(): object | null {
    return this.#object;
  }
}

export class EventException extends JoltException {
  override readonly name: string = "EventException";
}

export class ServiceException extends JoltException {
  override readonly name: string = "ServiceException";
}

export class SessionException extends JoltException {
  override readonly name: string = "SessionException";
}

export class TransactionException extends JoltException {
  override readonly name: string = "TransactionException";
}

/** The service failed the call on purpose. Its output can still be read from `getObject()`. */
export class ApplicationException<Service extends object = object> extends Throwable {
  override readonly name: string = "ApplicationException";
  readonly #code: number;
  readonly #service: Service;

  constructor(code: number, message: string, service: Service, options?: ErrorOptions) {
    super(message, options);
    this.#code = code;
    this.#service = service;
  }

  getApplicationCode(): number {
    return this.#code;
  }

  getObject(): Service {
    return this.#service;
  }
}

/** A value that its type cannot hold. */
export class MessageException extends Throwable {
  override readonly name: string = "MessageException";
}

/** As in java.lang: a parameter, an item or an attribute that does not exist. */
export class NoSuchFieldError extends Throwable {
  override readonly name: string = "NoSuchFieldError";
}

/** As in java.lang: a write to something that can only be read. */
export class IllegalAccessError extends Throwable {
  override readonly name: string = "IllegalAccessError";
}

/** What Jolt reports as its own errors, and not as TUXEDO's. */
const JOLT_TROUBLES: Readonly<Record<string, string>> = {
  "session-ended": "Invalid session",
  "connection-lost": "Connection recv error",
  unavailable: "Network error",
  "malformed-frame": "Protocol error",
};

/** An error of the client library as Jolt would throw it. Anything else is given back as it is. */
export function translated(error: unknown, Kind: typeof JoltException, thrower: object, subject = ""): unknown {
  if (!(error instanceof CufflinkError)) return error;
  const trouble = JOLT_TROUBLES[error.reason];
  const message = [trouble, subject, error.message].filter(Boolean).join(": ");
  return new Kind(trouble === undefined ? Errno[error.errno] : Errno.TPEJOLT, message, thrower, { cause: error });
}
