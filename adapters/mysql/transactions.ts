import type { Cancellation } from "../concurrency/cancellation.ts";
import { excerpt } from "../errors.ts";
import type { SessionOptions } from "./connect.ts";
import type { Control } from "./control.ts";
import { connectionLost, refusal } from "./errors.ts";
import { ask } from "./results.ts";
import type { Runner } from "./runner.ts";
import { beginWithLock } from "./write_lock.ts";

const IN_TRANSACTION = 1;
const AUTOCOMMIT = 2;
/** Undoing a large write takes a while. */
export const ROLLBACK_MS = 10_000;

/** One connection's transaction, steered as SQLite's would be. */
export class Transactions {
  /** As of the last statement that ended with the connection alive. */
  isOpen = false;
  enforcesForeignKeys = true;
  readonly #runner: Runner;
  readonly #options: SessionOptions;
  /** The server knows them by depth: it would let a savepoint replace another of the same name. */
  #savepoints: string[] = [];
  /** Whether the outermost savepoint stands for BEGIN, so that releasing it commits. */
  #beganWithSavepoint = false;

  constructor(runner: Runner, options: SessionOptions) {
    this.#runner = runner;
    this.#options = options;
  }

  /** Takes over what the server last said. */
  update(): void {
    const { wire } = this.#runner;
    if (wire.isBroken) return;
    this.isOpen = (wire.status & IN_TRANSACTION) !== 0;
    if (!this.isOpen && this.#savepoints.length > 0) this.#forgetSavepoints();
  }

  async steer(control: Control, cancellation: Cancellation): Promise<void> {
    switch (control.action) {
      case "begin":
        // The server would commit the open one.
        if (this.isOpen) {
          throw refusal("SQLITE_ERROR", "cannot start a transaction within a transaction");
        }
        if (control.takesLock && this.#options.access === "rw") {
          return await beginWithLock(this.#runner, this.#options.database, cancellation);
        }
        return await this.#run(control.sql, cancellation);
      case "end":
        if (!this.isOpen && this.#isAutocommit) {
          throw refusal("SQLITE_ERROR", `cannot ${control.how} - no transaction is active`);
        }
        await this.#run(control.sql, cancellation);
        return this.#forgetSavepoints();
      case "savepoint":
        return await this.#save(control.name, cancellation);
      case "release":
        return await this.#release(this.#depthOf(control.name), cancellation);
      case "rollback to": {
        const depth = this.#depthOf(control.name);
        await this.#run(`ROLLBACK TO SAVEPOINT _sys_${depth}`, cancellation);
        this.#savepoints.length = depth + 1;
        return;
      }
      case "foreign keys":
        // Inside a transaction SQLite ignores it too.
        if (this.isOpen) return;
        await this.#run(`SET foreign_key_checks = ${Number(control.enforce)}`, cancellation);
        this.enforcesForeignKeys = control.enforce;
    }
  }

  /** Runs a write that is undone if `work` throws, even after the server has finished it. */
  async revocably(work: () => Promise<void>, cancellation: Cancellation): Promise<void> {
    const { wire } = this.#runner;
    const commitsItself = !this.isOpen && this.#isAutocommit;
    // START TRANSACTION would do as well, but it gives up the stream's table locks.
    await this.#run(commitsItself ? "SET autocommit = 0" : "SAVEPOINT _sys_write", cancellation);
    try {
      await work();
      if (commitsItself) await this.#run("SET autocommit = 1", cancellation);
    } catch (error) {
      await this.#revoke(commitsItself).catch(() => {
        wire.destroy(connectionLost("a write could not be undone"));
      });
      throw error;
    }
  }

  get #isAutocommit(): boolean {
    return (this.#runner.wire.status & AUTOCOMMIT) !== 0;
  }

  async #revoke(commitsItself: boolean): Promise<void> {
    const { wire } = this.#runner;
    await ask(wire, commitsItself ? "ROLLBACK" : "DO 0", ROLLBACK_MS);
    if (commitsItself) await ask(wire, "SET autocommit = 1");
    else if (wire.status & IN_TRANSACTION) await ask(wire, "ROLLBACK TO _sys_write", ROLLBACK_MS);
  }

  async #save(name: string, cancellation: Cancellation): Promise<void> {
    if (!this.isOpen) {
      this.#beganWithSavepoint = this.#isAutocommit;
      await this.#run("START TRANSACTION", cancellation);
    }
    await ask(this.#runner.wire, `SAVEPOINT _sys_${this.#savepoints.length}`);
    this.#savepoints.push(name.toLowerCase());
  }

  async #release(depth: number, cancellation: Cancellation): Promise<void> {
    const commits = depth === 0 && this.#beganWithSavepoint;
    await this.#run(commits ? "COMMIT" : `RELEASE SAVEPOINT _sys_${depth}`, cancellation);
    if (commits) this.#forgetSavepoints();
    else this.#savepoints.length = depth;
  }

  #depthOf(name: string): number {
    const depth = this.#savepoints.lastIndexOf(name.toLowerCase());
    if (depth < 0) throw refusal("SQLITE_ERROR", `no such savepoint: ${excerpt(name)}`);
    return depth;
  }

  #forgetSavepoints(): void {
    this.#savepoints = [];
    this.#beganWithSavepoint = false;
  }

  async #run(sql: string, cancellation: Cancellation): Promise<void> {
    await this.#runner.query(sql, cancellation);
  }
}
