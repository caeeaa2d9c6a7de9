import { leftoversOf, violationsOf, witnessesOf } from "./checker.fixture.ts";
import { Client, type Plan, randomPlan } from "./client.fixture.ts";
import { Cluster, type Flaw } from "./cluster.fixture.ts";
import { CALM, Process, World } from "./world.fixture.ts";

const STORM_MS = 2500;
const TICK_MS = 250;
const PREPARED_BOUND_MS = 15_000;
const TIDY_BOUND_MS = 40_000;

export interface RunOptions {
  readonly seed: number;
  readonly flaw?: Flaw | undefined;
  readonly trace?: (line: string) => void;
  /** This one transaction and this one crash, in place of a storm. */
  readonly script?: { readonly plan: Plan; readonly crashAt: World["crashAt"] };
}

export interface RunResult {
  readonly violations: string[];
  /** For each transaction, whether it committed and what was said of it. */
  readonly fates: string[];
  /** The messages that were sent until the last client had its answer. */
  readonly steps: number;
}

export async function simulate({ seed, flaw = {}, trace, script }: RunOptions): Promise<RunResult> {
  const world = Object.assign(new World(seed), { trace, crashAt: script?.crashAt });
  const cluster = new Cluster(world, flaw);
  const clients: Client[] = [];
  let steps = 0;
  const begin = (plan: Plan): Client => {
    const client = new Client(world, cluster, plan, clients.length);
    clients.push(client);
    void client.run().then(() => {
      steps = world.steps;
    });
    return client;
  };
  if (script === undefined) storm(world, cluster, begin);
  else world.schedule(1, () => begin(script.plan));

  await world.runFor(script === undefined ? STORM_MS : TICK_MS);
  world.weather = CALM;
  const violations = [...(await recovery(world, cluster, clients)), ...violationsOf(cluster, clients)];
  const fates = clients.map((client) =>
    [witnessesOf(cluster, client).includes(true) ? "applied" : "absent", ...[...client.answers].sort()].join(" "),
  );
  return { violations, fates, steps };
}

/** Each seed has its own mix of faults, since one kind in plenty would hide what the others lead to. */
function storm(world: World, cluster: Cluster, begin: (plan: Plan) => Client): void {
  const rate = () => world.pick([0, 0, 0.003, 0.01, 0.04]);
  world.weather = { loss: rate(), lateness: rate(), doubling: 3 * rate(), crash: rate() / 2, pause: rate() / 2 };
  const bystander = new Process(world, "bystander");
  const meddles = world.chance(0.15);

  for (let count = 2 + world.below(3); count > 0; count -= 1) {
    world.schedule(1 + world.below(world.pick([50, 1000])), () => {
      const client = begin(randomPlan(world));
      for (const withinMs of [120, 120, 8000]) {
        if (world.chance(0.3)) world.schedule(world.below(withinMs), () => client.lookUp(bystander, world.chance(0.5)));
      }
      if (meddles) world.schedule(40 + world.below(80), () => settleByHand(world, cluster));
    });
  }
  if (world.chance(0.2)) {
    world.schedule(world.below(STORM_MS), () => {
      cluster.logSkewMs = world.pick([-3000, -200, 200, 3000]);
      world.trouble(`the log's clock jumps by ${cluster.logSkewMs} ms`, Math.abs(cluster.logSkewMs));
    });
  }
}

function settleByHand(world: World, { databases }: Cluster): void {
  const database = world.pick(databases);
  const [id] = database.prepared.keys();
  if (id === undefined) return;
  database.settledByHand.add(id);
  world.note(`an operator leaves ${id} ${database.finish(id, world.chance(0.5))} in ${database.name}`);
}

/** Runs on without faults until nothing is left, and holds that to its bounds. */
async function recovery(world: World, cluster: Cluster, clients: readonly Client[]): Promise<string[]> {
  for (;;) {
    const calmMs = world.now - world.troubledUntil;
    const prepared = cluster.databases.flatMap((database) => [...database.prepared.keys()]);
    const leftovers = leftoversOf(cluster);
    if (calmMs > PREPARED_BOUND_MS && prepared.length > 0) return [`still prepared: ${prepared}`];
    if (calmMs > TIDY_BOUND_MS) return [`never tidied: ${leftovers}`];
    if (calmMs > TICK_MS && leftovers.length === 0 && clients.every(({ ended }) => ended)) return [];
    await world.runFor(TICK_MS);
  }
}
