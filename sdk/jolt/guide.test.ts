import assert from "node:assert/strict";
import { test } from "node:test";
import * as jolt from "./index.ts";

const exported = { ...jolt };

const words = (text: string): string[] => text.split(/\s+/).filter(Boolean);
const forEachType = (...patterns: string[]): string[] =>
  patterns.flatMap((pattern) =>
    words("Byte Bytes Short Int Float Double String").map((type) => pattern.replace("*", type)),
  );

const GETTERS = ["getOccurrenceCount", ...forEachType("get*Def", "get*ItemDef")];

/** In the order of their numbers, from 1. */
const TUXEDO_ERRORS = words(`TPEABORT TPEBADDESC TPEBLOCK TPEINVAL TPELIMIT TPENOENT TPEOS TPEPERM TPEPROTO TPESVCERR
  TPESVCFAIL TPESYSTEM TPETIME TPETRAN TPGOTSIG TPERMERR TPEITYPE TPEOTYPE TPERELEASE TPEHAZARD TPEHEURISTIC TPEEVENT
  TPEMATCH TPEDIAGNOSTIC TPEMIB`);

/** The classes of the BEA Jolt 1.1 User's Guide, chapter 7 and appendix A. `open` stands for a blocking constructor. */
const GUIDE: Record<string, { parent?: string; methods?: string[]; statics?: string[] }> = {
  JoltSessionAttributes: {
    methods: ["checkAuthenticationLevel", "clear", ...forEachType("get*Def", "set*")],
    statics: words("NOAUTH APPASSWORD USRPASSWORD APPADDRESS IDLETIMEOUT SENDTIMEOUT RECVTIMEOUT SESSIONTIMEOUT"),
  },
  Session: {},
  JoltSession: { methods: words("endSession isAlive onReply finalize"), statics: ["open"] },
  JoltRequestMessage: {
    methods: [
      ...words("getName setRequestPriority getApplicationCode clear delete deleteItem getBytesItemsDef"),
      ...forEachType("add*", "set*", "set*Item"),
      ...GETTERS,
    ],
  },
  JoltRemoteService: { parent: "JoltRequestMessage", methods: ["call"], statics: ["open"] },
  Transaction: {},
  JoltTransaction: { methods: words("commit rollback"), statics: ["open"] },
  JoltEvent: { methods: ["unsubscribe"], statics: ["unsubscribeAll"] },
  JoltUserEvent: { parent: "JoltEvent", statics: words("UNSOLMSG open") },
  JoltReply: { methods: ["getMessage"] },
  Message: {},
  JoltMessage: { parent: "Message", methods: GETTERS },
  ApplicationException: { methods: words("getMessage getApplicationCode getObject") },
  JoltException: { methods: words("getMessage getErrno getObject"), statics: [...TUXEDO_ERRORS, "TPEJOLT"] },
  EventException: { parent: "JoltException" },
  ServiceException: { parent: "JoltException" },
  SessionException: { parent: "JoltException" },
  TransactionException: { parent: "JoltException" },
  MessageException: { methods: ["getMessage"] },
  IllegalAccessError: {},
  NoSuchFieldError: {},
  NoSuchFieldException: {},
};

test("the exports are the guide's classes, with all their methods and constants", () => {
  assert.deepEqual(Object.keys(jolt).sort(), Object.keys(GUIDE).sort());
  for (const [name, { parent, methods = [], statics = [] }] of Object.entries(GUIDE)) {
    const { prototype } = exported[name];
    if (parent !== undefined) assert.ok(prototype instanceof exported[parent], name);
    assert.deepEqual(
      methods.filter((method) => typeof prototype[method] !== "function"),
      [],
      name,
    );
    assert.deepEqual(
      statics.filter((member) => exported[name][member] === undefined),
      [],
      name,
    );
  }
});

test("errors have TUXEDO's numbers", () => {
  const numbers = [...TUXEDO_ERRORS, "TPEJOLT"].map((name) => jolt.JoltException[name]);
  assert.deepEqual(numbers, [...TUXEDO_ERRORS.map((_, index) => index + 1), 100]);
});

test("attributes take only the names that can be set, and give a default for any other", () => {
  const attributes = new jolt.JoltSessionAttributes();
  for (const name of GUIDE.JoltSessionAttributes.statics)
    assert.equal(attributes[name], jolt.JoltSessionAttributes[name]);
  attributes.setShort(attributes.IDLETIMEOUT, 300);
  assert.deepEqual(
    [attributes.getIntDef(attributes.IDLETIMEOUT, 0), attributes.getStringDef("MINE", null)],
    [300, null],
  );
  assert.throws(() => attributes.setInt(attributes.SESSIONTIMEOUT, 1), jolt.IllegalAccessError);
  assert.throws(() => attributes.setInt("MINE", 1), jolt.NoSuchFieldError);
  attributes.clear();
  assert.equal(attributes.getIntDef(attributes.IDLETIMEOUT, 0), 0);
});
