import type { Errno } from "../../gen/cufflink/v1/failure.ts";

export type ErrnoName = Exclude<keyof typeof Errno, "UNSPECIFIED">;

export interface CatalogueEntry {
  readonly errno: ErrnoName;
  /** The HTTP status. The gRPC status follows from it. */
  readonly status: number;
  /** What it means, for the title of a problem document and for the docs. */
  readonly title: string;
  /** Trying again may help, as long as the first try did not run or was rolled back. */
  readonly transient?: true;
}

export type CatalogueSection = Readonly<Record<string, CatalogueEntry>>;
