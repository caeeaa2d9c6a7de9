import assert from "node:assert/strict";
import { test } from "node:test";
import { definitions, ODD_NAME } from "../../../../test/types/definitions.fixture.ts";
import { openApiDocument } from "./document.ts";

// test/interop holds the same document to a validator and to a generator.
const { paths, components } = JSON.parse(JSON.stringify(openApiDocument(definitions)));

test("a request is closed, and a reply has what the handler fills in", () => {
  const { ORDER_Request, ORDER_Failure, person_Request, person_Reply } = components.schemas;
  assert.deepEqual([ORDER_Request.required, ORDER_Request.additionalProperties], [["ID"], false]);
  assert.equal(ORDER_Request.properties.ID.type, "string");
  assert.deepEqual(ORDER_Request.properties.LINES.items.required, ["SKU"]);
  assert.deepEqual(Object.keys(ORDER_Failure.properties.data.properties), ["LINES", "TOTAL", "PHOTO", "WHY"]);
  assert.deepEqual([person_Request.required, person_Reply.properties.data.required], [undefined, ["AGE"]]);
});

test("odd names and descriptions stay text", () => {
  const { summary, description, operationId } = paths["/v1/services/a%22b%27%2F%7Bc%7D%25%24%60%2A%2F%C3%A9"].post;
  assert.equal(summary, ODD_NAME);
  assert.ok(description.includes("\\<script\\>\\[a\\](b)"), description);
  const { properties } = components.schemas[`${operationId.replace("call_", "")}_Request`];
  assert.deepEqual(Object.keys(properties), ["__proto__", "toString", ODD_NAME]);
  for (const name of Object.keys(components.schemas)) assert.match(name, /^[a-z]\w*$/i);
});

test("names that differ only in case get operations that differ in more", () => {
  const [upper, lower] = ["PING", "ping"].map((name) => paths[`/v1/services/${name}`].post.operationId);
  assert.notEqual(upper.toLowerCase(), lower.toLowerCase());
});
