import { after, afterEach, before, describe } from "node:test";
import { callTests } from "./calls.fixture.ts";
import { editTests } from "./edits.fixture.ts";
import { fileTests } from "./files.fixture.ts";
import { liveTests } from "./live.fixture.ts";
import { sessionTests } from "./sessions.fixture.ts";
import { expectNoComplaints, startSystem, stopSystem } from "./system.fixture.ts";

describe("in Chromium", () => {
  before(startSystem);
  after(stopSystem);
  afterEach(expectNoComplaints);

  callTests();
  editTests();
  liveTests();
  sessionTests();
  fileTests();
});
