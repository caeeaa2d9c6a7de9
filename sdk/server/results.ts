import type { CallRequest } from "../../lib/gen/cufflink/v1/call.ts";

/** A success with an application code. */
export class WithCode<Data> {
  readonly #data: Data;
  readonly code: number;

  constructor(data: Data, code: number) {
    this.#data = data;
    this.code = code;
  }

  get data(): Data {
    return this.#data;
  }
}

/** Return this from `run` to succeed with a code other than 0. */
export function withCode<Data>(data: Data, code: number): WithCode<Data> {
  return new WithCode(data, code);
}

/** What `forward` gives, for `run` to return. */
export class Forward {
  readonly #request: CallRequest;

  constructor(request: CallRequest) {
    this.#request = request;
  }

  get request(): CallRequest {
    return this.#request;
  }
}
