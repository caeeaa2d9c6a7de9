import type { Resource } from "../resource.ts";
import type { Database } from "./database.ts";
import { type PostgresOptions, resolveOptions } from "./options.ts";
import { PostgresResource } from "./postgres-resource.ts";

export type { Database, PostgresOptions };

/** A PostgreSQL database as a resource. Give the same one to all of a server's services that work in it. */
export function postgres(urlOrOptions: string | PostgresOptions): Resource<Database> {
  return new PostgresResource(resolveOptions(urlOrOptions));
}
