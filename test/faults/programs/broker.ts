import { History } from "../../../services/broker/history.ts";
import { brokerPart } from "../../../services/broker/part.ts";
import { run } from "./run.ts";
import { hasFlaw } from "./trap.ts";

const { seek } = History.prototype;

History.prototype.seek = function (after) {
  return seek.call(this, hasFlaw("ignores cursors") ? undefined : after);
};

await run(brokerPart);
