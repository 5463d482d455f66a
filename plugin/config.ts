import * as v from "valibot";
import { nonEmptyText, wholeNumber } from "../adapters/config_fields.ts";
import { adapterConfigSchema, type AdapterOptions } from "../adapters/engines.ts";
import { DatabaseError } from "../adapters/errors.ts";
import { DEFAULT_LIMITS, type Limits } from "../adapters/limits.ts";
import { accessFields, type AccessOptions } from "./options/access.ts";
import { actionFields, type ActionOptions } from "./options/actions.ts";
import { rpcField, type RpcFunction } from "./options/rpc.ts";

/** The plugin's options, which are also the shape of the configuration file. */
export interface PluginOptions extends AccessOptions, ActionOptions {
  /** The path that all routes are under. Default `"/database"`. */
  base?: string;
  /** This instance's own address. Behind a load balancer it keeps a stream on its instance. */
  publicUrl?: string | null;
  /** With `"db.example.com"`, the host `acme.db.example.com` selects the tenant `acme`. */
  hostSuffix?: string | null;
  /** At most one of each type. By default, SQLite in `./data`. */
  adapters?: AdapterOptions[];
  /** Bounds on time and size. */
  limits?: Partial<Limits>;
  /** Functions that the REST API serves at `rpc/{name}`, on every engine. */
  rpc?: Record<string, RpcFunction>;
}

/** A reply is built as one string, and V8's strings end at 512 MiB. */
const MAX_BODY_BYTES = 256 * 1024 * 1024;

const limit = (name: Exclude<keyof Limits, "requestsPerMinute">, max?: number) =>
  v.optional(wholeNumber(max), DEFAULT_LIMITS[name]);

const configSchema = v.strictObject({
  base: v.optional(
    v.pipe(
      v.string(),
      v.regex(/^(\/[\w.~-]+)*\/?$/, 'must be a path such as "/database"'),
      v.transform((path) => path.replace(/\/$/, "")),
    ),
    "/database",
  ),
  publicUrl: v.nullish(
    v.pipe(
      v.string(),
      v.check(
        (url) => /^https?:\/\/[^?#@]+$/.test(url) && URL.canParse(url),
        "must be an http:// or https:// address",
      ),
      v.transform((url) => url.replace(/\/+$/, "")),
    ),
    null,
  ),
  hostSuffix: v.nullish(
    v.pipe(
      nonEmptyText,
      v.regex(/^[a-z0-9-]+(\.[a-z0-9-]+)*$/i, 'must be a host name such as "db.example.com"'),
      v.toLowerCase(),
    ),
    null,
  ),
  adapters: v.optional(
    v.pipe(
      v.array(adapterConfigSchema, "must be a list"),
      v.nonEmpty("must have at least one adapter"),
      v.check(
        (adapters) => new Set(adapters.map(({ type }) => type)).size === adapters.length,
        "must not have two adapters of one type",
      ),
      v.check(
        (adapters) => adapters.filter((adapter) => adapter.default).length <= 1,
        "must not have two defaults",
      ),
    ),
    [{ type: "sqlite" }],
  ),
  ...accessFields,
  ...actionFields,
  rpc: rpcField,
  limits: v.optional(
    v.strictObject({
      statementMs: limit("statementMs"),
      transactionIdleMs: limit("transactionIdleMs"),
      transactionMs: limit("transactionMs"),
      streamIdleMs: limit("streamIdleMs"),
      bodyBytes: limit("bodyBytes", MAX_BODY_BYTES),
      responseBytes: limit("responseBytes", MAX_BODY_BYTES),
      importBytes: limit("importBytes", Number.MAX_SAFE_INTEGER),
      slowStatementMs: limit("slowStatementMs"),
      streamsPerTenant: limit("streamsPerTenant"),
      requestsPerMinute: v.nullish(wholeNumber(), null),
    }),
    {},
  ),
});

export type Config = v.InferOutput<typeof configSchema>;

/** Checks options and fills in defaults. The error names the key, and never shows its value. */
export function parseConfig(options: unknown): Config {
  const result = v.safeParse(configSchema, options, { abortEarly: true, message: describeIssue });
  if (result.success) return result.output;
  const [{ path = [], message }] = result.issues;
  const key = path
    .map(({ key }) => typeof key === "string" && /^\w+$/.test(key) ? `.${key}` : indexed(key))
    .join("").replace(/^\./, "");
  throw new DatabaseError("CONFIG_INVALID", `Invalid configuration: ${key || "it"} ${message}`);
}

function indexed(key: unknown): string {
  return `[${JSON.stringify(key)}]`;
}

function describeIssue({ expected, input }: v.BaseIssue<unknown>): string {
  if (expected === "never") return "is not a known key";
  if (input === undefined) return "is missing";
  if (expected === "Object") return "must be an object";
  return expected === "string" ? "must be text" : `must be ${expected}`;
}
