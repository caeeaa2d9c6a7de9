import type { ChannelOptions } from "@grpc/grpc-js";
import { KiB, MiB } from "../limits/defaults.ts";

/** The largest message between two parts: a definitions file, or a commit with its events. */
const MAX_INNER_MESSAGE_BYTES = 128 * MiB;

/** The default of 64 KiB would make a large message wait for dozens of round trips. */
const FLOW_CONTROL_WINDOW_BYTES = 4 * MiB;

export const innerServerOptions: ChannelOptions = {
  "grpc.max_receive_message_length": MAX_INNER_MESSAGE_BYTES,
  "grpc.max_concurrent_streams": 4096,
  // Links have their own heartbeats. This finds the dead connections of unary callers.
  "grpc.keepalive_time_ms": 60_000,
  "grpc.keepalive_timeout_ms": 20_000,
  "grpc.enable_channelz": 0,
  "grpc-node.flow_control_window": FLOW_CONTROL_WINDOW_BYTES,
};

export function publicServerOptions(maxMessageBytes: number): ChannelOptions {
  return {
    ...innerServerOptions,
    "grpc.max_receive_message_length": maxMessageBytes,
    "grpc.max_concurrent_streams": 1024,
    "grpc.max_connection_idle_ms": 300_000,
    // A stream that is not being read yet still takes in this much.
    "grpc-node.flow_control_window": 64 * KiB,
  };
}

export const channelOptions: ChannelOptions = {
  "grpc.max_receive_message_length": MAX_INNER_MESSAGE_BYTES,
  // A connection of its own, so that dialing a Service's address again can reach another pod.
  "grpc.use_local_subchannel_pool": 1,
  "grpc.initial_reconnect_backoff_ms": 100,
  "grpc.max_reconnect_backoff_ms": 1000,
  // Only our code knows whether a request may be sent again.
  "grpc.enable_retries": 0,
  "grpc.enable_http_proxy": 0,
  "grpc.service_config_disable_resolution": 1,
  "grpc.enable_channelz": 0,
  "grpc-node.flow_control_window": FLOW_CONTROL_WINDOW_BYTES,
};

/** A name may stand for several replicas, as a headless Service does. Unary calls take them in turn. */
export const unaryChannelOptions: ChannelOptions = {
  ...channelOptions,
  "grpc.service_config": JSON.stringify({ loadBalancingConfig: [{ round_robin: {} }] }),
  "grpc.dns_min_time_between_resolutions_ms": 1000,
};
