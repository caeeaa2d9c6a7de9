// The broadcast of ws's own README: no filter, no store, no order across a reconnect.
import type { AddressInfo } from "node:net";
import { WebSocketServer } from "ws";

const server: WebSocketServer = new WebSocketServer({ host: "127.0.0.1", port: 0, perMessageDeflate: false }, () =>
  console.log(`port ${(server.address() as AddressInfo).port}`),
);

server.on("connection", (socket) => {
  socket.on("message", (message, binary) => {
    for (const client of server.clients) if (client !== socket) client.send(message, { binary });
  });
});
