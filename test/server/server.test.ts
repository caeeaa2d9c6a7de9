import { after, before, describe } from "node:test";
import { bankCases } from "./bank.fixture.ts";
import { callCases } from "./calls.fixture.ts";
import { eventCases } from "./events.fixture.ts";
import { foreignCases } from "./foreign.fixture.ts";
import { loadCases } from "./load.fixture.ts";
import { processCases } from "./process.fixture.ts";
import { replicaCases } from "./replicas.fixture.ts";
import { System } from "./system.fixture.ts";
import { transactionCases } from "./transactions.fixture.ts";

// The suites share one system, because starting it takes longer than most of them.
const system = new System();

before(() => system.start());
after(() => system.stop());

describe("calls", () => callCases(system));
describe("transactions", () => transactionCases(system));
describe("events", () => eventCases(system));
describe("deadlines and overload", () => loadCases(system));
describe("a server's process", () => processCases(system));
describe("replicas", () => replicaCases(system));
describe("a server without the library", () => foreignCases(system));
describe("the bank example", () => bankCases(system));
