// Part of `make install`, so that the checkout needs no network afterwards. Only the embedded NATS needs the program.
import { CHECKOUT_CACHE, natsProgram } from "../cli/up/stores/nats-program.ts";
import { messageOf } from "../lib/errors/cufflink-error.ts";

await natsProgram([CHECKOUT_CACHE], console.error).catch((error) => console.error(messageOf(error)));
