import { type Decoder, type Encoder, encode } from "../link/batch.ts";

export type Codec<Message> = Encoder<Message> & Decoder<Message>;

interface GeneratedMethod {
  readonly name: string;
  readonly requestType: unknown;
  readonly responseType: unknown;
}

interface GeneratedService {
  readonly fullName: string;
  readonly methods: Readonly<Record<string, GeneratedMethod>>;
}

export interface Method<Request, Response> {
  readonly path: string;
  readonly request: Codec<Request>;
  readonly response: Codec<Response>;
}

type MessageOf<Type> = Type extends { decode(input: Uint8Array): infer Message } ? Message : never;

/** One RPC of a generated service definition. */
export function methodOf<Service extends GeneratedService, Name extends keyof Service["methods"] & string>(
  service: Service,
  name: Name,
): Method<MessageOf<Service["methods"][Name]["requestType"]>, MessageOf<Service["methods"][Name]["responseType"]>> {
  const generated = service.methods[name] as GeneratedMethod;
  return {
    path: `/${service.fullName}/${generated.name}`,
    request: generated.requestType as never,
    response: generated.responseType as never,
  };
}

/** grpc-js is given bytes and hands back bytes, so that a malformed message gets one of our errors. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** A plain view: slicing a Buffer costs several times as much as slicing a Uint8Array. */
export function asBytes(buffer: Buffer): Uint8Array {
  return new Uint8Array(buffer.buffer, buffer.byteOffset, buffer.length);
}

export function serializer<Message>(codec: Encoder<Message>): (message: Message) => Buffer {
  return (message) => asBuffer(encode(codec, message));
}

/** The metadata that names the process which the dialer expects at an address. */
export const PEER_HEADER = "cufflink-peer";

/** The metadata in which a relay tells an adapter its id. */
export const RELAY_HEADER = "cufflink-relay";
