import { securityLevel } from "#client";
import { FieldType } from "../../lib/gen/cufflink/v1/buffer.ts";
import { IllegalAccessError, JoltException, NoSuchFieldError, SessionException, translated } from "./exceptions.ts";
import { setSessionTimeout } from "./internal.ts";
import { checked, converted, firstBytes, type ValueOf } from "./values.ts";

const { BYTE, SHORT, INTEGER, FLOAT, DOUBLE, STRING, CARRAY } = FieldType;

const SETTABLE = ["APPADDRESS", "IDLETIMEOUT", "SENDTIMEOUT", "RECVTIMEOUT"];

/** Where and how a JoltSession logs on. */
export class JoltSessionAttributes {
  static readonly NOAUTH = 0;
  static readonly APPASSWORD = 1;
  static readonly USRPASSWORD = 2;
  /** The relay, as `//host:port` or a URL. */
  static readonly APPADDRESS = "APPADDRESS";
  /** Seconds until an idle session drops its connection and lives on without one. 0, the default, keeps it. */
  static readonly IDLETIMEOUT = "IDLETIMEOUT";
  /** Has no effect, because sending never blocks. */
  static readonly SENDTIMEOUT = "SENDTIMEOUT";
  /** Seconds to wait for a call outside a transaction. Default 120. */
  static readonly RECVTIMEOUT = "RECVTIMEOUT";
  /** Minutes until the gateway ends an idle session, and 0 for never. A logon sets it. */
  static readonly SESSIONTIMEOUT = "SESSIONTIMEOUT";

  // Java reaches a static member through an instance too, and Jolt programs do so.
  readonly NOAUTH = JoltSessionAttributes.NOAUTH;
  readonly APPASSWORD = JoltSessionAttributes.APPASSWORD;
  readonly USRPASSWORD = JoltSessionAttributes.USRPASSWORD;
  readonly APPADDRESS = JoltSessionAttributes.APPADDRESS;
  readonly IDLETIMEOUT = JoltSessionAttributes.IDLETIMEOUT;
  readonly SENDTIMEOUT = JoltSessionAttributes.SENDTIMEOUT;
  readonly RECVTIMEOUT = JoltSessionAttributes.RECVTIMEOUT;
  readonly SESSIONTIMEOUT = JoltSessionAttributes.SESSIONTIMEOUT;

  readonly #values = new Map<string, unknown>();

  /** Which credentials a logon needs: NOAUTH, APPASSWORD or USRPASSWORD. */
  async checkAuthenticationLevel(): Promise<number> {
    const level = await securityLevel(urlOf(this)).catch((error) => {
      throw translated(error, SessionException, this);
    });
    if (level === "none") return this.NOAUTH;
    return level === "app-password" ? this.APPASSWORD : this.USRPASSWORD;
  }

  clear(): void {
    this.#values.clear();
  }

  getByteDef(name: string, def: number): number {
    return this.#get(name, BYTE) ?? def;
  }

  setByte(name: string, value: number): void {
    this.#set(name, BYTE, value);
  }

  getShortDef(name: string, def: number): number {
    return this.#get(name, SHORT) ?? def;
  }

  setShort(name: string, value: number): void {
    this.#set(name, SHORT, value);
  }

  getIntDef(name: string, def: number): number {
    return this.#get(name, INTEGER) ?? def;
  }

  setInt(name: string, value: number): void {
    this.#set(name, INTEGER, value);
  }

  getFloatDef(name: string, def: number): number {
    return this.#get(name, FLOAT) ?? def;
  }

  setFloat(name: string, value: number): void {
    this.#set(name, FLOAT, value);
  }

  getDoubleDef(name: string, def: number): number {
    return this.#get(name, DOUBLE) ?? def;
  }

  setDouble(name: string, value: number): void {
    this.#set(name, DOUBLE, value);
  }

  getStringDef<Default extends string | null>(name: string, def: Default): string | Default {
    return this.#get(name, STRING) ?? def;
  }

  setString(name: string, value: string): void {
    this.#set(name, STRING, value);
  }

  getBytesDef<Default extends Uint8Array | null>(name: string, def: Default): Uint8Array | Default {
    return this.#get(name, CARRAY) ?? def;
  }

  setBytes(name: string, value: Uint8Array, len?: number): void {
    this.#set(name, CARRAY, firstBytes(name, value, len));
  }

  [setSessionTimeout](minutes: number): void {
    this.#values.set(this.SESSIONTIMEOUT, minutes);
  }

  #get<Type extends FieldType>(name: string, type: Type): ValueOf<Type> | undefined {
    return this.#values.has(name) ? converted(name, this.#values.get(name), type) : undefined;
  }

  #set(name: string, type: FieldType, value: unknown): void {
    if (name === this.SESSIONTIMEOUT) throw new IllegalAccessError(`${name} is set by the gateway`);
    if (!SETTABLE.includes(name)) throw new NoSuchFieldError(`${name} is not an attribute: use ${SETTABLE.join(", ")}`);
    this.#values.set(name, checked(name, value, type));
  }
}

/** `//host:port` takes the scheme of a page that was served securely, as a browser allows it no other. */
export function urlOf(attributes: JoltSessionAttributes): string {
  const address = attributes.getStringDef(attributes.APPADDRESS, "").trim();
  if (/^[a-z]+:\/\//i.test(address)) return address;
  if (!/^\/\/[^/]+:\d+$/.test(address)) {
    const message = "Missing host name or missing port number: set APPADDRESS to //host:port or a URL";
    throw new SessionException(JoltException.TPEJOLT, message, attributes);
  }
  const isSecure = (globalThis as { location?: { protocol: string } }).location?.protocol === "https:";
  return `${isSecure ? "https" : "http"}:${address}`;
}
