// All that the Studio knows of the server.

export { DatabaseError } from "../adapters/errors.ts";
export { DatabaseClient } from "../plugin/client/client.ts";
export { fromHex, fromTypedJson, toHex, toTypedJson } from "../adapters/typed_values.ts";
export type * from "../mod.ts";
