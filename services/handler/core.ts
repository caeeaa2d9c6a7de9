import type { EventPublisher } from "../../lib/events/publisher.ts";
import type { Logger } from "../../lib/log/logger.ts";
import type { Access } from "./access.ts";
import type { CallStats } from "./calls/call-stats.ts";
import type { Feed } from "./events/feed.ts";
import type { Definitions } from "./routing/definitions.ts";
import type { Servers } from "./routing/servers.ts";
import type { HandlerSettings } from "./settings.ts";
import type { Transactions } from "./transactions/transactions.ts";

/** What serving a call takes, whether a client or a service makes it. */
export interface Core {
  readonly settings: HandlerSettings;
  readonly log: Logger;
  readonly access: Access;
  readonly definitions: Definitions;
  readonly servers: Servers;
  readonly stats: CallStats;
  readonly transactions: Transactions;
  readonly publisher: EventPublisher;
  readonly feed: Feed;
}
