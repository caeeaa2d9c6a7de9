import { fault } from "../../../lib/errors/cufflink-error.ts";
import type { AdminRequest, AdminResponse, LoadPart } from "../../../lib/gen/cufflink/v1/admin.ts";
import { BrokerDefinition } from "../../../lib/gen/cufflink/v1/broker.ts";
import type {
  ListTransactionsRequest,
  TransactionInfo,
  TransactionList,
} from "../../../lib/gen/cufflink/v1/coordinator.ts";
import type { Status } from "../../../lib/gen/cufflink/v1/listener.ts";
import { type EditRequest, RepositoryDefinition } from "../../../lib/gen/cufflink/v1/repository.ts";
import { methodOf } from "../../../lib/grpc/method.ts";
import { UnaryClient } from "../../../lib/grpc/unary-client.ts";
import { joined } from "../../../lib/link/batch.ts";
import { type BodyOf, DONE } from "../../../lib/link/requests.ts";
import type { ListenerUpstream } from "../../../lib/part/membership.ts";
import { requireAdmin } from "../access.ts";
import type { Scope } from "../calls/scope.ts";
import type { Core } from "../core.ts";
import { gatherStatistics } from "../statistics.ts";
import { askHandlers, mergeLists } from "../transactions/overview.ts";
import { audited } from "./audit.ts";
import { PartialLoads } from "./partial-loads.ts";

/** Sent as its encoded parts, which protobuf merges. Encoding a large load in one go would hold up every call. */
const LOAD = {
  ...methodOf(RepositoryDefinition, "load"),
  request: { ...joined, decode: (bytes: Uint8Array): readonly Uint8Array[] => [bytes] },
};
const EXPORT = methodOf(RepositoryDefinition, "export");
const OUTLINE = methodOf(RepositoryDefinition, "outline");
const READ_SERVICES = methodOf(RepositoryDefinition, "readServices");
const EDIT = methodOf(RepositoryDefinition, "edit");
const HISTORY = methodOf(RepositoryDefinition, "history");
const MANAGE_TRIGGERS = methodOf(BrokerDefinition, "manageTriggers");
const REQUEST = { timeoutMs: 15_000, connectMs: 5000 };
const HASHING_REQUEST = { ...REQUEST, timeoutMs: 120_000 };
const LOAD_TIMEOUT_MS = 120_000;
/** A large load takes a while to come back from the repository, and its sender expects to be able to use it. */
const LOAD_ARRIVAL_MS = 30_000;

type AdminAnswer = BodyOf<AdminResponse>;

/** Passes an admin's requests to the parts that own what they ask about. */
export class Administration {
  readonly #core: Core;
  readonly #listener: ListenerUpstream;
  readonly #repository: UnaryClient;
  readonly #broker: UnaryClient;
  readonly #partialLoads = new PartialLoads();

  constructor(core: Core, listener: ListenerUpstream) {
    this.#core = core;
    this.#listener = listener;
    this.#repository = new UnaryClient("repository", core.settings.repositories);
    this.#broker = new UnaryClient("broker", core.settings.brokers);
  }

  /** Every request, whatever it is, needs the admin role and passes the audit log. */
  async serve(scope: Scope, { body }: AdminRequest): Promise<AdminAnswer> {
    const { caller } = scope.origin;
    requireAdmin(caller);
    if (body === undefined) throw fault("unsupported", "this admin request is empty or from a later release");
    return audited(this.#listener, caller, body, () => this.#answer(scope, body));
  }

  close(): void {
    this.#repository.close();
    this.#broker.close();
  }

  async #answer(scope: Scope, body: BodyOf<AdminRequest>): Promise<AdminAnswer> {
    const coordinator = this.#core.transactions.coordinator.upstream;
    switch (body.$case) {
      case "status":
        return { $case: "status", value: await this.#status() };
      case "listSessions":
        return { $case: "sessions", value: await this.#listener.request(body, "sessions", REQUEST) };
      case "endSession":
        return { $case: "done", value: await this.#listener.request(body, "done", REQUEST) };
      case "load":
        return this.#load(scope, body.value);
      case "export":
        return { $case: "exported", value: await this.#repository.call(EXPORT, body.value, REQUEST) };
      case "outline":
        return { $case: "outline", value: await this.#repository.call(OUTLINE, body.value, REQUEST) };
      case "readServices":
        return { $case: "services", value: await this.#repository.call(READ_SERVICES, body.value, REQUEST) };
      case "edit":
        return this.#edit({ ...body.value, author: scope.origin.caller.user });
      case "history":
        return { $case: "history", value: await this.#repository.call(HISTORY, body.value, REQUEST) };
      case "statistics": {
        const { components } = await this.#listener.request({ $case: "status", value: {} }, "status", REQUEST);
        return { $case: "statistics", value: await gatherStatistics(components) };
      }
      case "listTransactions":
        return { $case: "transactions", value: await this.#transactions(body.value) };
      case "forgetTransaction":
        return {
          $case: "done",
          value: await coordinator.request({ $case: "forget", value: body.value }, "done", REQUEST),
        };
      case "trigger":
        return { $case: "triggers", value: await this.#broker.call(MANAGE_TRIGGERS, body.value, REQUEST) };
      case "readAccess":
        return { $case: "access", value: await this.#listener.request(body, "access", REQUEST) };
      case "changeAccess": {
        const { user, sessionId } = scope.origin.caller;
        const request = { $case: "changeAccess", value: { change: body.value, user, sessionId } } as const;
        return {
          $case: "accessChanged",
          value: await this.#listener.request(request, "accessChanged", HASHING_REQUEST),
        };
      }
      case "readAudit":
        return { $case: "audit", value: await this.#listener.request(body, "audit", REQUEST) };
    }
  }

  async #status(): Promise<Status> {
    const { definitions, servers } = this.#core;
    const [status] = await Promise.all([
      this.#listener.request({ $case: "status", value: {} }, "status", REQUEST),
      definitions.catchUp(),
    ]);
    for (const { advert, state } of servers.all()) {
      if (state === "down") continue;
      const { id, address, pid, name: label } = advert;
      const shown = state === "connecting" ? "starting" : state;
      status.components.push({ id, name: "server", address, pid, state: shown, sessions: 0, label });
    }
    return status;
  }

  async #transactions(request: ListTransactionsRequest): Promise<TransactionList> {
    const coordinator = this.#core.transactions.coordinator.upstream;
    const { components } = await this.#listener.request({ $case: "status", value: {} }, "status", REQUEST);
    // In this order, so that one that passes from a handler to the coordinator meanwhile is not missed.
    const open = await askHandlers(components, request);
    const decided = await coordinator.request({ $case: "list", value: request }, "transactions", REQUEST);
    const undecided = ({ state }: TransactionInfo): boolean => state === "open";
    const known = { ...decided, transactions: decided.transactions.filter((info) => !undecided(info)) };
    return mergeLists([known, ...open, decided]);
  }

  async #edit(request: EditRequest): Promise<AdminAnswer> {
    const summary = await this.#repository.call(EDIT, request, { timeoutMs: LOAD_TIMEOUT_MS });
    await this.#core.definitions.catchUp(LOAD_ARRIVAL_MS);
    return { $case: "loaded", value: summary };
  }

  async #load(scope: Scope, part: LoadPart): Promise<AdminAnswer> {
    const parts = this.#partialLoads.add(scope, part);
    if (parts === undefined) return DONE;
    const summary = await this.#repository.call(LOAD, parts, { timeoutMs: LOAD_TIMEOUT_MS });
    await this.#core.definitions.catchUp(LOAD_ARRIVAL_MS);
    return { $case: "loaded", value: summary };
  }
}
