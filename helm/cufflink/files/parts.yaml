# Whom each kind of pod dials. Its addresses, its credentials for the stores and its NetworkPolicy all follow from this.
relay: [listener, handler]
adapter: [listener, handler]
listener: [listener, broker, postgresql]
handler: [listener, handler, repository, coordinator, broker, server]
repository: [listener, broker, postgresql]
coordinator: [listener, repository, broker, server, postgresql]
broker: [listener, handler, postgresql, nats]
server: [repository]
