import { after, describe } from "node:test";
import { testCommands } from "./commands.fixture.ts";
import { testFanOut } from "./fan-out.fixture.ts";
import { testNotifications } from "./notifications.fixture.ts";
import { testSubscriptions } from "./subscriptions.fixture.ts";
import { startSystem } from "./system.fixture.ts";
import { testTransactions } from "./transactions.fixture.ts";
import { testTriggers } from "./triggers.fixture.ts";

// The suites share one system, because starting it takes longer than any of them.
const system = await startSystem({ CUFFLINK_MAX_CLIENT_QUEUE_BYTES: "524288" });
after(() => system.stop());

describe("subscriptions", () => testSubscriptions(system));
describe("posts in transactions", () => testTransactions(system));
describe("notifications", () => testNotifications(system));
describe("triggers", () => testTriggers(system));
describe("fan-out", () => testFanOut(system));
describe("commands", () => testCommands(system));
