import { startNats } from "../../test/harness/stores.ts";
import type { Cleanup } from "../frame/cleanup.ts";
import { compare } from "../frame/compare.ts";
import { type Load, verify } from "../frame/load.ts";
import { startOurs, startPeer } from "../frame/system.ts";
import { toUpper } from "../frame/work.ts";
import { requirePeer } from "../peers/packages.ts";

const CONNECTIONS = 256;

const request = toUpper.request(0);
const data = { STRING: String(request.STRING).toUpperCase() };

export async function run(cleanup: Cleanup): Promise<void> {
  const cufflink = await startOurs(cleanup);
  const nats = cleanup.add(await startNats(), (server) => server.stop());
  const moleculer = (role: string) => startPeer(cleanup, "moleculer", [role, nats.url]);
  const [service, gateway] = await Promise.all([moleculer("service"), moleculer("gateway")]);
  const backend = await startPeer(cleanup, "grpc-server");
  const front = await startPeer(cleanup, "fastify-grpc", [backend.address]);

  await compare(`REST, TOUPPER on ${CONNECTIONS} connections`, "calls", [
    { name: "Cufflink", load: posts(`${cufflink.url}/v1/services/TOUPPER`, { code: 0, data }), pids: [cufflink.pid] },
    {
      name: "Moleculer over NATS",
      load: posts(`http://${gateway.address}/TOUPPER`, data),
      pids: [gateway.pid, service.pid, nats.pid],
    },
    {
      name: "Fastify and unary grpc-js",
      load: posts(`http://${front.address}/TOUPPER`, data),
      pids: [front.pid, backend.pid],
    },
  ]);
}

function posts(url: string, answer: object): Load {
  return async (durationMs) => {
    const result = await requirePeer("autocannon")({
      url,
      method: "POST",
      headers: { "content-type": "application/json" },
      body: JSON.stringify(request),
      expectBody: JSON.stringify(answer),
      connections: CONNECTIONS,
      duration: durationMs / 1000,
      sampleInt: 100,
    });
    verify(result.errors + result.mismatches + result.non2xx === 0, url);
    return { count: result["2xx"], seconds: result.duration, p50Ms: result.latency.p50, p99Ms: result.latency.p99 };
  };
}
