import { setTimeout as sleep } from "node:timers/promises";
import { type Context, Hono } from "hono";
import { DatabaseError, excerpt } from "../adapters/errors.ts";
import { Gate } from "./access/gate.ts";
import { Backends, notInitialized } from "./backends.ts";
import { type Config, parseConfig, type PluginOptions } from "./config.ts";
import { HttpEndpoints } from "./hrana/http/endpoints.ts";
import { SocketEndpoint } from "./hrana/ws/endpoint.ts";
import { errorReply } from "./http/replies.ts";
import { RememberingRouter } from "./http/remembering_router.ts";
import type { Handler } from "./http/route.ts";
import type { Door } from "./metrics.ts";
import { type Doors, listRoutes } from "./routes.ts";
import { createService, type DatabaseService } from "./service.ts";

/** How long {@link DatabasePlugin.close} lets work in flight go on. */
const GRACE_MS = 7000;

/** Switchyard, ready to be mounted or served. */
export interface DatabasePlugin {
  /** For a Hono host: `app.route("/", plugin.routes)`. It claims only its own paths. */
  readonly routes: Hono;
  /** For serving it alone: `Deno.serve(plugin.fetch)`. `info` tells the caller's address. */
  readonly fetch: (request: Request, info?: object) => Response | Promise<Response>;
  /** The databases, for the host's own code. */
  readonly service: DatabaseService;
  /** Opens the adapters. Until it resolves, routes answer 500. */
  init(): Promise<void>;
  /** Lets requests in flight finish, for 7 s at most, rolls back the rest, and frees everything. */
  close(): Promise<void>;
}

/**
 * Makes the plugin. Wrong options throw at once.
 *
 * ```ts
 * const plugin = databasePlugin({ adapters: [{ type: "sqlite", baseDir: "./data" }] });
 * await plugin.init();
 * Deno.serve({ hostname: "127.0.0.1" }, plugin.fetch);
 * ```
 */
export function databasePlugin(options: PluginOptions = {}): DatabasePlugin {
  return new Plugin(parseConfig(options), { isStandalone: false, checksHost: false });
}

interface Placement {
  /** A standalone server also has a database's endpoints below `/`. */
  isStandalone: boolean;
  /** Whether to refuse host names other than loopback and configured ones. */
  checksHost: boolean;
}

export class Plugin implements DatabasePlugin {
  readonly routes: Hono = new Hono();
  readonly fetch: DatabasePlugin["fetch"];
  readonly service: DatabaseService;
  readonly backends: Backends;
  readonly #doors: Doors;
  /** Why requests are turned away. */
  #refusal: DatabaseError | null = notInitialized();
  #opening: Promise<void> | undefined;
  #closing: Promise<void> | undefined;

  constructor(config: Config, { isStandalone, checksHost }: Placement) {
    this.backends = new Backends(config);
    this.service = createService(this.backends);
    const gate = new Gate(this.backends, config, checksHost);
    this.#doors = { gate, http: new HttpEndpoints(gate), sockets: new SocketEndpoint(gate) };
    for (const [method, path, handler, door] of listRoutes(this.#doors, isStandalone)) {
      this.routes.on(method, path, (c) => this.#answer(c, handler, door));
    }
    const app = new Hono({ router: new RememberingRouter() }).route("/", this.routes).notFound(
      routeNotFound,
    );
    this.fetch = (request, info) => app.fetch(request, info);
  }

  init(): Promise<void> {
    if (this.#closing) return Promise.reject(this.#refusal);
    return this.#opening ??= this.backends.open().then(
      () => void (this.#closing || (this.#refusal = null)),
      (error) => {
        this.#opening = undefined;
        throw error;
      },
    );
  }

  close(): Promise<void> {
    return this.#closing ??= this.#close();
  }

  async #close(): Promise<void> {
    const { gate, http, sockets } = this.#doors;
    this.#refusal = new DatabaseError("SHUTTING_DOWN", "The server is shutting down");
    // Idle transactions go first: requests in flight may be waiting for their locks.
    http.streams.close();
    sockets.close(this.#refusal);
    await this.#opening?.catch(() => {});
    const deadline = performance.now() + GRACE_MS;
    let isWindingDown = true;
    this.backends.windDown(this.#refusal).then(() => isWindingDown = false);
    const isBusy = (): boolean =>
      isWindingDown || gate.isServing || http.streams.hasRunningCursors || this.backends.isBusy;
    while (isBusy() && performance.now() < deadline) await sleep(5);
    await this.backends.close();
  }

  #answer(c: Context, handler: Handler, door: Door): Promise<Response> {
    return this.#doors.gate.serve(c.req.raw, door, () => {
      if (this.#refusal) throw this.#refusal;
      return handler(c);
    });
  }
}

function routeNotFound({ req }: Context): Response {
  const message = `There is no route for ${req.method} ${excerpt(req.path)}`;
  return errorReply(new DatabaseError("ROUTE_NOT_FOUND", message));
}
