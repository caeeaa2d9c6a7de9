import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { buffer } from "node:stream/consumers";
import { eventually } from "../../test/harness/eventually.ts";
import type { Env } from "../../test/harness/programs.ts";
import type { Cleanup } from "../frame/cleanup.ts";
import { type Contender, compare } from "../frame/compare.ts";
import { type Load, verify } from "../frame/load.ts";
import { line } from "../frame/report.ts";
import { openSessions, startOurs } from "../frame/system.ts";
import { overSessions, toUpper } from "../frame/work.ts";

const RATIO = 0.01;

/** Protobuf leaves a span's name as it is, so spans can be counted without decoding them. */
const SPAN_NAMES = ["call TOUPPER", "run TOUPPER"];

export async function run(cleanup: Cleanup): Promise<void> {
  const collector = await startCollector(cleanup);
  const start = async (name: string, env: Env): Promise<Contender> => {
    const cufflink = await startOurs(cleanup, { env });
    const load = overSessions(toUpper, await openSessions(cleanup, cufflink.url, 16), 256);
    return { name, load, pids: [cufflink.pid] };
  };
  const traced = await start("1% traced", {
    OTEL_EXPORTER_OTLP_ENDPOINT: collector.url,
    OTEL_TRACES_SAMPLER: "parentbased_traceidratio",
    OTEL_TRACES_SAMPLER_ARG: String(RATIO),
    // The default of 5 s would send the last spans of a round during the other contender's.
    OTEL_BSP_SCHEDULE_DELAY: "200",
  });
  let calls = 0;
  const counted: Load = async (durationMs) => {
    const sample = await traced.load(durationMs);
    calls += sample.count;
    return sample;
  };
  const contenders = [{ ...traced, load: counted }, await start("no tracing", {})];
  await compare("TOUPPER with tracing, 256 in flight on 16 sessions", "calls", contenders);

  // A span that was dropped would flatter the figure.
  const [atHandler, atServer] = await eventually(() => new Set(collector.counts).size === 1 && collector.counts);
  const expected = calls * RATIO;
  verify(Math.abs((atHandler as number) - expected) < 6 * Math.sqrt(expected), "the share of calls that were traced");
  line(`${atServer} of ${calls} calls reached the collector with both their spans`);
}

async function startCollector(cleanup: Cleanup): Promise<{ url: string; counts: number[] }> {
  const counts = SPAN_NAMES.map(() => 0);
  const server = createServer(async (request, response) => {
    const body = (await buffer(request)).toString("latin1");
    for (const [index, name] of SPAN_NAMES.entries()) (counts[index] as number) += body.split(name).length - 1;
    response.end();
  });
  cleanup.add(server, () => server.close().closeAllConnections());
  await once(server.listen(0, "127.0.0.1"), "listening");
  return { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`, counts };
}
