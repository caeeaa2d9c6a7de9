import { useCallback, useRef } from "react";
import { useGateway } from "../session/gateway.ts";
import { Page } from "../ui/page.tsx";
import { usePoll } from "../ui/use-poll.ts";
import { Calls } from "./calls.tsx";
import { EventTail } from "./event-tail.tsx";
import { Pool } from "./pool.tsx";
import { NO_TRAFFIC, withReading } from "./rates.ts";
import { Transactions } from "./transactions.tsx";

const POLL_MS = 2000;

/** Each panel asks by itself, so that a part that is away empties only its own. */
export function LivePage() {
  const { session } = useGateway();
  const traffic = useRef(NO_TRAFFIC);
  const readStatus = useCallback(() => session.admin({ $case: "status", value: {} }, "status"), [session]);
  const readTransactions = useCallback(
    () => session.admin({ $case: "listTransactions", value: { transactionId: "" } }, "transactions"),
    [session],
  );
  const readTraffic = useCallback(async () => {
    const statistics = await session.admin({ $case: "statistics", value: {} }, "statistics");
    traffic.current = withReading(traffic.current, statistics, performance.now());
    return traffic.current;
  }, [session]);
  return (
    <Page title="Live">
      <div className="halves">
        <Pool {...usePoll(readStatus, POLL_MS)} />
        <Transactions {...usePoll(readTransactions, POLL_MS)} />
      </div>
      <Calls {...usePoll(readTraffic, POLL_MS)} />
      <EventTail />
    </Page>
  );
}
