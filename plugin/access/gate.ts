import type { Backend } from "../../adapters/backend.ts";
import type { Database } from "../../adapters/database.ts";
import type { AdapterType } from "../../adapters/engines.ts";
import type { DatabaseError } from "../../adapters/errors.ts";
import { probe } from "../../adapters/probe.ts";
import type { Idioms } from "../../adapters/sql/idioms.ts";
import { checkTenantId, isTenantId, ROOT } from "../../adapters/tenant_id.ts";
import type { Backends } from "../backends.ts";
import type { Config } from "../config.ts";
import { EarlyReply } from "../http/early_reply.ts";
import { errorReply } from "../http/replies.ts";
import { type Door, Metrics } from "../metrics.ts";
import type { Permission } from "../options/access.ts";
import { type Caller, Credentials, isGuarded } from "./credentials.ts";
import { forbidden, isDenial, tokenInvalid } from "./errors.ts";
import type { Grant } from "./grant.ts";
import { Origins } from "./origins.ts";
import { RateLimit } from "./rate_limit.ts";
import { findTarget, type NamedTarget } from "./target.ts";
import { type Token, Tokens } from "./tokens.ts";

export type { Grant };

/** Which adapter a request went to, for the metrics. A WeakMap would cost more than they may. */
const ADAPTER = Symbol("adapter");
type Noted = Request & { [ADAPTER]?: string };

/**
 * Decides who is asking, for which database, and within which rate. Every request passes through
 * {@link Gate.serve}, and a front door has no way to an adapter but the methods here.
 */
export class Gate {
  readonly tokens: Tokens;
  readonly isGuarded: boolean;
  readonly metrics: Metrics = new Metrics();
  readonly #backends: Backends;
  readonly #credentials: Credentials;
  readonly #origins: Origins;
  readonly #rateLimit: RateLimit | null;
  readonly #addsHeaders: boolean;
  #requestsInFlight = 0;

  constructor(backends: Backends, readonly config: Config, checksHost: boolean) {
    const { requestsPerMinute } = config.limits;
    this.tokens = new Tokens(backends, config.auth.jwtPublicKey);
    this.isGuarded = isGuarded(config);
    this.#backends = backends;
    this.#credentials = new Credentials(config, this.tokens);
    this.#origins = new Origins(config, checksHost);
    this.#rateLimit = requestsPerMinute === null ? null : new RateLimit(requestsPerMinute);
    this.#addsHeaders = this.#rateLimit !== null || config.origins.length > 0;
  }

  get adapterTypes(): readonly AdapterType[] {
    return this.#backends.types;
  }

  get defaultType(): AdapterType {
    return this.#backends.defaultType;
  }

  idiomsOf(type: string): Idioms {
    return this.#backends.get(type).engine.idioms;
  }

  get isServing(): boolean {
    return this.#requestsInFlight > 0;
  }

  /** Checks the origin, runs a route, and renders its failure, so a host's handler is left alone. */
  async serve(
    request: Request,
    door: Door,
    route: () => Response | Promise<Response>,
  ): Promise<Response> {
    const startedAt = performance.now();
    let origin: string | null = null;
    let response: Response;
    this.#requestsInFlight++;
    try {
      origin = this.#origins.check(request);
      response = await route();
    } catch (error) {
      response = errorReply(error);
    }
    if (response instanceof EarlyReply) {
      const end = (): void => this.#end(request, door, response.status, startedAt);
      response.finished.then(end, end);
    } else this.#end(request, door, response.status, startedAt);
    if (this.#addsHeaders && response.status !== 101) {
      this.#origins.addHeaders(response.headers, origin);
      this.#rateLimit?.addHeaders(response.headers, request);
    }
    return response;
  }

  #end(request: Noted, door: Door, status: number, startedAt: number): void {
    this.#requestsInFlight--;
    this.metrics.record(door, request[ADAPTER] ?? "none", status, startedAt);
  }

  /** For work inside one database. It counts towards that database's rate. */
  database(request: Request, inRoute: NamedTarget): Promise<Grant> {
    const admitting = this.admit(request, inRoute);
    const rateLimit = this.#rateLimit;
    if (!rateLimit) return admitting;
    return admitting.then((grant) => {
      rateLimit.count(grant.database, request);
      return grant;
    });
  }

  /** As {@link database}, for a socket, which counts its messages instead. */
  async admit(request: Request, inRoute: NamedTarget): Promise<Grant> {
    // On the path of every request, an `await` that is not needed costs enough to measure.
    let caller = this.#credentials.identify(request);
    if (caller instanceof Promise) caller = await caller;
    if (caller.role === "stranger" && !this.config.authorize) throw caller.problem();
    const named = findTarget(request, inRoute, this.config.hostSuffix);
    if (caller.role === "holder") return await this.#admitHolder(request, caller.token, named);
    const { type, tenant = ROOT } = named;
    const permission = caller.role === "admin"
      ? "admin"
      : await this.#askHost(request, caller, type, tenant);
    let database = this.#backendFor(request, type).database(tenant);
    if (database instanceof Promise) database = await database;
    if (permission === "admin") return { database, access: "rw" };
    return { database: walledOff(database), access: permission };
  }

  /**
   * For credentials that a front door has issued itself, and that name their database. They are
   * good if `verify` resolves. A caller learns nothing of whether the database exists.
   */
  async databaseByProof<Proof>(
    request: Request,
    inRoute: NamedTarget,
    claimed: { type: string; tenant: string },
    verify: (database: Database, backend: Backend) => Promise<Proof>,
  ): Promise<{ database: Database; proof: Proof }> {
    const { type = claimed.type, tenant = claimed.tenant } = findTarget(
      request,
      inRoute,
      this.config.hostSuffix,
    );
    if (type !== claimed.type || tenant !== claimed.tenant) {
      throw forbidden("The token is for another database");
    }
    if (!this.adapterTypes.some((known) => known === type) || !isTenantId(tenant)) {
      throw tokenInvalid();
    }
    const backend = this.#backendFor(request, type);
    const database = await Promise.resolve(backend.database(tenant)).catch(
      (error: DatabaseError) => {
        throw error.code === "TENANT_NOT_FOUND" ? tokenInvalid() : error;
      },
    );
    const proof = await verify(database, backend);
    this.#rateLimit?.count(database, request);
    return { database, proof };
  }

  countMessage({ database }: Grant): void {
    this.#rateLimit?.count(database);
  }

  /** For managing an adapter's tenants. */
  async backend(request: Request, type: string | undefined): Promise<Backend> {
    const caller = await this.screen(request, "admin");
    const named = findTarget(request, { type }, null);
    if (caller.role === "stranger") {
      if (await this.#askHost(request, caller, named.type, null) !== "admin") throw adminOnly();
    }
    return this.#backendFor(request, named.type);
  }

  /** For what spans all adapters. */
  async allBackends(request: Request): Promise<Backend[]> {
    const all = await Promise.all(this.adapterTypes.map((type) => this.backend(request, type)));
    delete (request as Noted)[ADAPTER];
    return all;
  }

  /** For work on a granted database that its adapter must take part in. */
  backendOf({ database }: Pick<Grant, "database">): Backend {
    return this.#backends.get(database.type);
  }

  /** Turns away whom it can before the target is known, so that no stranger's body is read. */
  async screen(request: Request, needs: "admin" | "database"): Promise<Caller> {
    const caller = await this.#credentials.identify(request);
    if (caller.role === "stranger" && !this.config.authorize) throw caller.problem();
    if (caller.role === "holder" && needs === "admin") throw adminOnly();
    return caller;
  }

  /** For the probes, which are open to all. Who may not know if a tenant exists gets the root. */
  async databaseToProbe(request: Request, inRoute: NamedTarget): Promise<Database> {
    try {
      return (await this.admit(request, inRoute)).database;
    } catch (error) {
      if (!isDenial(error)) throw error;
      return this.#backends.get(findTarget(request, { type: inRoute.type }, null).type).root;
    }
  }

  /** For the health route, which is open to all. */
  probeAdapter(type: string): Promise<DatabaseError | null> {
    return probe(this.#backends.get(type).root);
  }

  #backendFor(request: Noted, type: string | undefined): Backend {
    const backend = this.#backends.get(type);
    request[ADAPTER] = backend.type;
    return backend;
  }

  /** The refusal comes before any look-up, so it is the same whether or not the tenant exists. */
  async #admitHolder(request: Request, token: Token, named: NamedTarget): Promise<Grant> {
    const { claims } = token;
    const tenant = named.tenant ?? claims.tenant ?? ROOT;
    if ((named.type ?? claims.type) !== claims.type || (claims.tenant ?? tenant) !== tenant) {
      throw forbidden("The token is for another database");
    }
    const database = await this.#backendFor(request, claims.type).database(tenant);
    // The look-up may have found a tenant made anew, which the token does not open.
    const confirming = token.confirm();
    if (confirming) await confirming;
    return { database: walledOff(database), access: claims.access, pass: token };
  }

  async #askHost(
    request: Request,
    stranger: Caller & { role: "stranger" },
    type: string | undefined,
    tenant: string | null,
  ): Promise<NonNullable<Permission>> {
    if (tenant !== null) checkTenantId(tenant);
    const target = { type: this.#backends.get(type).type as AdapterType, tenant };
    const permission = await this.config.authorize?.(request, target);
    if (permission === "admin" || permission === "rw" || permission === "ro") return permission;
    throw stranger.problem();
  }
}

/** Where the engine keeps no wall around a database, only an admin may use it. */
function walledOff(database: Database): Database {
  if (database.whyNoToken) throw forbidden(database.whyNoToken);
  return database;
}

function adminOnly(): DatabaseError {
  return forbidden("Only an admin may manage adapters, tenants and tokens");
}
