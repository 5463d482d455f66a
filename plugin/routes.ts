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
import { showMetrics } from "./manage/metrics.ts";
import { runQuery } from "./manage/query.ts";
import { runScript } from "./manage/script.ts";
import { getSchema, getTableRows, getTableSchema, listTables } from "./manage/tables.ts";
import {
  type CopyTenant,
  createTenant,
  deleteTenant,
  describeTenant,
  listAdapters,
  listTenants,
} from "./manage/tenants.ts";
import { issueToken, revokeTokens } from "./manage/tokens.ts";
import type { Door } from "./metrics.ts";
import type { RestStyle } from "./rest/door.ts";
import { studioFile, studioPage, toStudio } from "./studio/serve.ts";

// A host's prefix may have parameters of its own, so these have names that it will not use.
const TENANT = ":switchyardTenant";
const TABLE = ":switchyardTable";

const METHODS = ["GET", "POST", "PUT", "PATCH", "DELETE"] as const;

// Loaded when first used, so that the server starts without their libraries.
const loadOpenApi = () => import("./manage/openapi/document.ts");
const loadFleet = () => import("./fleet/mod.ts");
type FleetRoutes = Omit<Awaited<ReturnType<typeof loadFleet>>, "copyTenant">;

let restDoor: typeof import("./rest/door.ts") | undefined;

export interface Doors {
  gate: Gate;
  http: HttpEndpoints;
  sockets: SocketEndpoint;
}

type DoorRoute = readonly [...Route, door: Door];

/** Every route. Of two that match, the earlier answers. */
export function listRoutes({ gate, http, sockets }: Doors, isStandalone: boolean): DoorRoute[] {
  const fleet = (name: keyof FleetRoutes): Handler => async (c) =>
    (await loadFleet())[name](gate, c);
  const copy: CopyTenant = async (...call) => (await loadFleet()).copyTenant(...call);
  let actionDoor: Promise<Handler> | undefined;
  const actions: Handler = async (c) =>
    (await (actionDoor ??= import("./actions/door.ts").then(({ openDoor }) => openDoor(gate))))(c);
  const management = [
    ...through("manage", [
      ["GET", "/access", (c) => describeAccess(gate, c)],
      ["GET", "/adapters", (c) => listAdapters(gate, c)],
      ["GET", "/tenants", (c) => listTenants(gate, c)],
      ["POST", "/tenants", (c) => createTenant(gate, c, copy)],
      ["GET", `/tenants/${TENANT}`, (c) => describeTenant(gate, c)],
      ["DELETE", `/tenants/${TENANT}`, (c) => deleteTenant(gate, c)],
      ["POST", `/tenants/${TENANT}/tokens`, (c) => issueToken(gate, c)],
      ["DELETE", `/tenants/${TENANT}/tokens`, (c) => revokeTokens(gate, c)],
      ["GET", "/schema", (c) => getSchema(gate, c)],
      ["GET", "/tables", (c) => listTables(gate, c)],
      ["GET", `/tables/${TABLE}/schema`, (c) => getTableSchema(gate, c)],
      ["GET", `/tables/${TABLE}/rows`, (c) => getTableRows(gate, c)],
      ["POST", `/tables/${TABLE}/browse`, (c) => browseTable(gate, c)],
      ["POST", `/tables/${TABLE}/changes`, (c) => changeRows(gate, c)],
      ["POST", "/query", (c) => runQuery(gate, c)],
      ["POST", "/script", (c) => runScript(gate, c)],
      ["GET", "/health", (c) => checkHealth(gate, c)],
      ["GET", "/metrics", (c) => showMetrics(gate, c)],
      ["GET", "/openapi.json", async (c) => (await loadOpenApi()).showOpenApi(gate, c)],
    ]),
    ...through("fleet", [
      ["POST", `/tenants/${TENANT}/restore`, fleet("restoreTenant")],
      ["GET", `/tables/${TABLE}/export`, fleet("exportTable")],
      ["POST", `/tables/${TABLE}/import`, fleet("importTable")],
    ]),
    ...through("hrana", [
      ["POST", "/pipeline", (c) => http.shortPipeline(c)],
      ["GET", "/ws", (c) => sockets.upgrade(c, { allowsShortForm: true })],
    ]),
  ];
  const hrana = through("hrana", [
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
  ]);
  const database = [
    ...hrana,
    ...under("/rest/v1", through("rest", rest(gate, { marksParts: true }))),
    ...under("/v1/rdb/rest", through("rest", rest(gate, { marksParts: false }))),
    ...through("actions", METHODS.map((method) => [method, "/actions/:switchyardAction", actions])),
    ...through("fleet", [
      ["GET", "/dump", fleet("dumpDatabase")],
      ["GET", "/beta/listen", fleet("listen")],
      ["GET", "/v1/jobs", fleet("listJobs")],
      ["POST", "/v1/jobs", fleet("startJob")],
      ["GET", "/v1/jobs/:switchyardJob", fleet("getJob")],
      ["POST", "/v1/jobs/:switchyardJob/retry", fleet("retryJob")],
    ]),
  ];

  const { base } = gate.config;
  const api = `${base}/api`;
  const databaseUrls = [api + DATABASE_PATH, api, ...isStandalone ? [""] : []];
  const withoutSlash = hrana.filter(([method]) => method === "POST")
    .map(([method, path]): DoorRoute => [method, path, missingSlash, "hrana"]);
  const toStudioFrom = (path: string): Route => [
    "GET",
    path,
    (c) =>
      isStandalone && path === "/" && c.req.raw.headers.has("upgrade")
        ? sockets.upgrade(c)
        : toStudio(c, path, base),
  ];
  const entrances = new Set([
    `${base}/studio`,
    `${base}/`,
    base || "/",
    ...isStandalone ? ["/"] : [],
  ]);
  const routes = [
    ...under(api, management),
    ...through("studio", [
      ["GET", `${base}/studio/`, () => studioPage()],
      ["GET", `${base}/studio/assets/:switchyardFile`, (c) => studioFile(c)],
      ...[...entrances].map(toStudioFrom),
    ]),
    // Some clients add "/v3/…" to a URL that ends in a slash.
    ...databaseUrls.flatMap((url) => [...under(url, database), ...under(`${url}/`, database)]),
    ...through(
      "hrana",
      [api + DATABASE_PATH, api].map((path) => ["GET", path, (c) => sockets.upgrade(c)]),
    ),
    ...under(`${api}/db/:switchyardType`, withoutSlash),
    ...base === "" ? [] : under(base, withoutSlash),
  ];
  const doorsByPath = new Map(routes.map(([, path, , door]) => [path, door]));
  const preflights = [...doorsByPath].map((
    [path, door],
  ): DoorRoute => ["OPTIONS", path, (c) => preflight(c.req.raw), door]);
  return [...routes, ...preflights];
}

function rest(gate: Gate, style: RestStyle): Route[] {
  const handler: Handler = (c) =>
    restDoor?.serveRest(gate, c, style) ??
      import("./rest/door.ts").then((door) => (restDoor = door).serveRest(gate, c, style));
  return [
    ["GET", "", handler],
    ["GET", "/", handler],
    ...METHODS.flatMap((method): Route[] => [
      [method, `/${TABLE}`, handler],
      [method, "/rpc/:switchyardFunction", handler],
    ]),
  ];
}

function through(door: Door, routes: Route[]): DoorRoute[] {
  return routes.map((route) => [...route, door]);
}

function under(prefix: string, routes: DoorRoute[]): DoorRoute[] {
  return routes.map(([method, path, ...rest]) => [method, prefix + path, ...rest]);
}

/** Clients resolve `v2/pipeline` against their URL, which drops a last segment with no slash. */
function missingSlash(): never {
  throw new DatabaseError(
    "URL_MISSING_SLASH",
    "The database URL must end with a slash, as in …/api/db/{type}/{tenant}/. Without that " +
      "slash the client leaves out the tenant",
  );
}
