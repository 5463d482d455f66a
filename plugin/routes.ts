import type { Context } from "hono";
import { DatabaseError } from "../adapters/errors.ts";
import type { Gate } from "./access/gate.ts";
import { preflight } from "./access/origins.ts";
import { DATABASE_PATH } from "./access/target.ts";
import type { HttpEndpoints } from "./hrana/http/endpoints.ts";
import { jsonCodec } from "./hrana/json/codec.ts";
import { loadProtobufCodec } from "./hrana/protobuf/load.ts";
import type { SocketEndpoint } from "./hrana/ws/endpoint.ts";
import type { Handler, Route } from "./http/route.ts";
import { describeAccess } from "./manage/access.ts";
import { browseTable } from "./manage/browse.ts";
import { changeRows } from "./manage/changes.ts";
import { checkHealth } from "./manage/health.ts";
import { runQuery } from "./manage/query.ts";
import { runScript } from "./manage/script.ts";
import { getSchema, getTableRows, getTableSchema, listTables } from "./manage/tables.ts";
import { createTenant, deleteTenant, listAdapters, listTenants } from "./manage/tenants.ts";
import { issueToken, revokeTokens } from "./manage/tokens.ts";
import type { RestStyle } from "./rest/door.ts";
import { studioFile, studioPage, toStudio } from "./studio/serve.ts";

// A host's prefix may have parameters of its own, so these have names that it will not use.
const TENANT = ":switchyardTenant";
const TABLE = ":switchyardTable";

// Loaded when first used, so that the server starts without their libraries.
const fleet = () => import("./fleet/mod.ts");

let restDoor: typeof import("./rest/door.ts") | undefined;

export interface Doors {
  gate: Gate;
  http: HttpEndpoints;
  sockets: SocketEndpoint;
}

/** Every route. Of two that match, the earlier answers. */
export function listRoutes({ gate, http, sockets }: Doors, isStandalone: boolean): Route[] {
  const management: Route[] = [
    ["GET", "/access", (c) => describeAccess(gate, c)],
    ["GET", "/adapters", (c) => listAdapters(gate, c)],
    ["GET", "/tenants", (c) => listTenants(gate, c)],
    ["POST", "/tenants", (c) => createTenant(gate, c)],
    ["DELETE", `/tenants/${TENANT}`, (c) => deleteTenant(gate, c)],
    ["POST", `/tenants/${TENANT}/tokens`, (c) => issueToken(gate, c)],
    ["DELETE", `/tenants/${TENANT}/tokens`, (c) => revokeTokens(gate, c)],
    ["GET", "/schema", (c) => getSchema(gate, c)],
    ["GET", "/tables", (c) => listTables(gate, c)],
    ["GET", `/tables/${TABLE}/schema`, (c) => getTableSchema(gate, c)],
    ["GET", `/tables/${TABLE}/rows`, (c) => getTableRows(gate, c)],
    ["POST", `/tables/${TABLE}/browse`, (c) => browseTable(gate, c)],
    ["POST", `/tables/${TABLE}/changes`, (c) => changeRows(gate, c)],
    ["GET", `/tables/${TABLE}/export`, async (c) => (await fleet()).exportTable(gate, c)],
    ["POST", `/tables/${TABLE}/import`, async (c) => (await fleet()).importTable(gate, c)],
    ["POST", "/query", (c) => runQuery(gate, c)],
    ["POST", "/script", (c) => runScript(gate, c)],
    ["GET", "/health", (c) => checkHealth(gate, c)],
    ["POST", "/pipeline", (c) => http.shortPipeline(c)],
    ["GET", "/ws", (c) => sockets.upgrade(c, { allowsShortForm: true })],
  ];
  const database: Route[] = [
    ["POST", "/v1/execute", (c) => http.single(c, "execute")],
    ["POST", "/v1/batch", (c) => http.single(c, "batch")],
    ["POST", "/v2/pipeline", (c) => http.pipeline(c, jsonCodec)],
    ["POST", "/v3/pipeline", (c) => http.pipeline(c, jsonCodec)],
    ["POST", "/v3/cursor", (c) => http.cursor(c, jsonCodec)],
    ["POST", "/v3-protobuf/pipeline", async (c) => http.pipeline(c, await loadProtobufCodec())],
    ["POST", "/v3-protobuf/cursor", async (c) => http.cursor(c, await loadProtobufCodec())],
    ["GET", "/v2", (c) => http.supported(c)],
    ["GET", "/v3", (c) => http.supported(c)],
    ["GET", "/v3-protobuf", (c) => http.supported(c)],
    ["GET", "/version", (c) => http.version(c)],
    ["GET", "/health", (c) => http.health(c)],
    ["GET", "/", (c) => sockets.upgrade(c)],
    ...under("/rest/v1", rest(gate, { marksParts: true })),
    ...under("/v1/rdb/rest", rest(gate, { marksParts: false })),
  ];

  const { base } = gate.config;
  const api = `${base}/api`;
  const databaseUrls = [api + DATABASE_PATH, api, ...isStandalone ? [""] : []];
  const withoutSlash = database.filter(([method, path]) =>
    method === "POST" && !path.includes("/rest")
  )
    .map(([method, path]): Route => [method, path, missingSlash]);
  const isUpgrade = (c: Context, path: string): boolean =>
    isStandalone && path === "/" && c.req.raw.headers.has("upgrade");
  const routes: Route[] = [
    ...under(api, management),
    ["GET", `${base}/studio/`, () => studioPage()],
    ["GET", `${base}/studio/assets/:switchyardFile`, (c) => studioFile(c)],
    ...[...new Set([`${base}/studio`, `${base}/`, base || "/", ...isStandalone ? ["/"] : []])]
      .map((
        path,
      ): Route => [
        "GET",
        path,
        (c) => isUpgrade(c, path) ? sockets.upgrade(c) : toStudio(c, path, base),
      ]),
    // Some clients add "/v3/…" to a URL that ends in a slash.
    ...databaseUrls.flatMap((url) => [...under(url, database), ...under(`${url}/`, database)]),
    ["GET", api + DATABASE_PATH, (c) => sockets.upgrade(c)],
    ["GET", api, (c) => sockets.upgrade(c)],
    ...under(`${api}/db/:switchyardType`, withoutSlash),
    ...base === "" ? [] : under(base, withoutSlash),
  ];
  const paths = [...new Set(routes.map(([, path]) => path))];
  return [...routes, ...paths.map((path): Route => ["OPTIONS", path, (c) => preflight(c.req.raw)])];
}

function rest(gate: Gate, style: RestStyle): Route[] {
  const handler: Handler = (c) =>
    restDoor?.serveRest(gate, c, style) ??
      import("./rest/door.ts").then((door) => (restDoor = door).serveRest(gate, c, style));
  return [
    ["GET", "", handler],
    ["GET", "/", handler],
    ...(["GET", "POST", "PUT", "PATCH", "DELETE"] as const).flatMap((method): Route[] => [
      [method, `/${TABLE}`, handler],
      [method, "/rpc/:switchyardFunction", handler],
    ]),
  ];
}

function under(prefix: string, routes: Route[]): Route[] {
  return routes.map(([method, path, handler]) => [method, prefix + path, handler]);
}

/** Clients resolve `v2/pipeline` against their URL, which drops a last segment with no slash. */
function missingSlash(): never {
  throw new DatabaseError(
    "URL_MISSING_SLASH",
    "The database URL must end with a slash, as in …/api/db/{type}/{tenant}/. Without that " +
      "slash the client leaves out the tenant",
  );
}
