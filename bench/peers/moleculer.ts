// A Moleculer node over NATS: the API gateway, or the service behind it.
import { requirePeer } from "./packages.ts";

const [role = "", natsUrl = ""] = process.argv.slice(2);
const { ServiceBroker } = requirePeer("moleculer");
const broker = new ServiceBroker({
  nodeID: role,
  logger: false,
  transporter: natsUrl,
});

const gateway = {
  name: "api",
  mixins: [requirePeer("moleculer-web")],
  settings: {
    ip: "127.0.0.1",
    port: 0,
    routes: [{ aliases: { "POST TOUPPER": "text.upper" }, bodyParsers: { json: true }, logging: false }],
  },
};

const text = {
  name: "text",
  actions: {
    upper: {
      params: { STRING: "string" },
      handler: ({ params }: { params: { STRING: string } }) => ({ STRING: params.STRING.toUpperCase() }),
    },
  },
};

const running = broker.createService(role === "gateway" ? gateway : text);
await broker.start();
await broker.waitForServices("text");
console.log(`port ${running.server?.address().port ?? 0}`);
