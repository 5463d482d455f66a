import type { Backend } from "../../adapters/backend.ts";
import type { Access } from "../../adapters/contract.ts";
import type { Database } from "../../adapters/database.ts";
import { ROOT } from "../../adapters/tenant_id.ts";
import type { Backends } from "../backends.ts";
import type { Config } from "../config.ts";
import { findTarget, type NamedTarget } from "./target.ts";

/** Leave to use one database. */
export interface Grant {
  database: Database;
  access: Access;
}

/** Decides who is asking, and for which database. Front doors have no other way to an adapter. */
export class Gate {
  readonly #backends: Backends;

  constructor(backends: Backends, readonly config: Config) {
    this.#backends = backends;
  }

  /** For work inside one database. */
  async database(request: Request, inRoute: NamedTarget): Promise<Grant> {
    const { type, tenant = ROOT } = findTarget(request, inRoute, this.config.hostSuffix);
    return { database: await this.#backends.get(type).database(tenant), access: "rw" };
  }

  /** For managing an adapter's tenants. */
  backend(request: Request, type: string | undefined): Backend {
    return this.#backends.get(findTarget(request, { type }, null).type);
  }

  /** For listing and checking the adapters. */
  adapters(): Backends {
    return this.#backends;
  }
}
