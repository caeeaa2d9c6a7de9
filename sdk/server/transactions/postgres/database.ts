import type pg from "pg";

/** A connection inside the call's transaction, with the `query` of a pg client. It works until the call returns. */
export interface Database {
  query<Row extends unknown[] = unknown[]>(
    config: pg.QueryArrayConfig,
    values?: readonly unknown[],
  ): Promise<pg.QueryArrayResult<Row>>;
  query<Row extends pg.QueryResultRow = pg.QueryResultRow>(
    textOrConfig: string | pg.QueryConfig,
    values?: readonly unknown[],
  ): Promise<pg.QueryResult<Row>>;
}
