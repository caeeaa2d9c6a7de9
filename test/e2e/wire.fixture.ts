import { once } from "node:events";
import { connect, createServer } from "node:net";

/** A TCP proxy on loopback that a test can make lose bytes, or cut. New connections always work. */
export async function startWire(t, target) {
  const connections = new Set();
  const server = createServer((near) => {
    const far = connect(new URL(target).port, "127.0.0.1");
    const connection = { sockets: [near, far], losing: new Set() };
    connections.add(connection);
    for (const [from, to, direction] of [
      [near, far, "requests"],
      [far, near, "answers"],
    ]) {
      from.setNoDelay().on("data", (bytes) => {
        if (connection.losing.has(direction)) wire.droppedBytes += bytes.length;
        else to.write(bytes);
      });
      from.on("error", () => {}).on("close", () => to.end());
    }
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const lose = (direction) => {
    for (const { losing } of connections) losing.add(direction);
  };
  const wire = {
    url: `http://127.0.0.1:${server.address().port}`,
    droppedBytes: 0,
    dropRequests: () => lose("requests"),
    dropAnswers: () => lose("answers"),
    cut() {
      for (const { sockets } of connections) for (const socket of sockets) socket.destroy();
      connections.clear();
    },
    close() {
      server.close();
      wire.cut();
    },
  };
  t.after(wire.close);
  return wire;
}
