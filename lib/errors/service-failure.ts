import { CufflinkError } from "./cufflink-error.ts";
import { failure } from "./failure.ts";

/** A service failed on purpose (TPESVCFAIL). The service throws it, and its caller catches it. */
export class ServiceFailure<Data extends object = Record<string, unknown>> extends CufflinkError {
  override readonly name: string = "ServiceFailure";
  /** The application's own code. */
  readonly code: number;
  /** The output of the failed call, such as `{ STATLIN: "overdraft" }`. */
  readonly data: Data;

  constructor(data: Data, code = 0, message = `the service failed the call with code ${code}`) {
    super(failure("service-failed", message, { mayHaveRun: true }));
    this.code = code;
    this.data = data;
  }
}
