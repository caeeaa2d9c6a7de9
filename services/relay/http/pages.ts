import { resolve } from "node:path";
import fastifyStatic from "@fastify/static";
import type { FastifyInstance, FastifyReply } from "fastify";
import { packagePath } from "../../../lib/part/package.ts";

const EDITOR_FOLDER = packagePath("dist", "pages", "editor");

/** Only the relay's own files and its own socket. Trusted Types leave a script no way to turn text into markup. */
const PAGE_POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self'",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  "require-trusted-types-for 'script'",
].join("; ");

export interface Pages {
  readonly editor: boolean;
  /** The folder to serve at /app/. */
  readonly appFolder: string | undefined;
}

/** Every address in the editor is relative, so it also works where a proxy puts the relay under a path. */
export async function addPages(app: FastifyInstance, { editor, appFolder }: Pages): Promise<void> {
  await app.register(async (pages) => {
    pages.addHook("onRequest", async (_request, reply) => {
      reply.headers({ "content-security-policy": PAGE_POLICY, "referrer-policy": "no-referrer" });
    });
    await pages.register(fastifyStatic, { serve: false, cacheControl: false, dotfiles: "ignore" });
    const fileOf = (params: unknown): string => (params as { "*": string })["*"] || "index.html";
    const send = (reply: FastifyReply, folder: string, file: string): FastifyReply =>
      reply.header("cache-control", "no-cache").sendFile(file, folder);

    if (editor) {
      pages.get("/editor", (_request, reply) => send(reply, EDITOR_FOLDER, "index.html"));
      pages.get("/editor/*", ({ params }, reply) =>
        fileOf(params) === "index.html"
          ? reply.redirect("../editor")
          : send(reply, resolve(EDITOR_FOLDER, "editor"), fileOf(params)),
      );
    }
    if (appFolder !== undefined) {
      pages.get("/app/*", ({ params }, reply) => send(reply, resolve(appFolder), fileOf(params)));
    }
  });
}
