// All that the Studio knows of the server.

export { DatabaseError } from "../adapters/errors.ts";
export { DatabaseClient } from "../plugin/client.ts";
export { fromHex, fromTypedJson, toHex, toTypedJson } from "../plugin/typed_values.ts";
export type * from "../mod.ts";
