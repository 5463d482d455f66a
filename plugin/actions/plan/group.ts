// `batch` and `transaction`.

import { execute } from "../../../adapters/execute.ts";
import { type Call, canRollBackDdl, sqlOf } from "../call.ts";
import type { Context, Outcome, Planned } from "../context.ts";
import { Failure, invalid } from "../errors.ts";

const TOP_FINGERPRINTS = 5;

interface Result {
  action: string;
  success: boolean;
  code: string | 0;
  data: unknown;
  msg?: string;
  field?: string | undefined;
}

export function planGroup(operations: Call[], isAtomic: boolean, context: Context): Planned {
  const firstDdl = operations.findIndex(({ name, kind }) =>
    kind === "ddl" && name !== "truncateTable"
  );
  const commitsItself = firstDdl >= 0 && !canRollBackDdl(context);
  if (commitsItself && isAtomic) {
    throw invalid(
      `ops.${firstDdl}.action`,
      "changes the schema, which cannot be rolled back here: use batch",
    );
  }
  return { commitsItself, run: () => runAll(operations, isAtomic, context) };
}

async function runAll(operations: Call[], isAtomic: boolean, context: Context): Promise<Outcome> {
  const results: Result[] = [];
  const fingerprints: string[] = [];
  let changedRows = 0;
  for (const [at, call] of operations.entries()) {
    const work = async (): Promise<Outcome> => {
      const planned = await call.plan(context);
      fingerprints.push(sqlOf(planned, context)!.fingerprint);
      return await planned.run();
    };
    const outcome = await (isAtomic ? work() : onItsOwn(context, call, work)).catch((thrown) => {
      const { code, message, meta, status } = context.explainFailure(thrown);
      // With the transaction, the operations before this one are lost too.
      if (isAtomic || thrown instanceof Lost) {
        throw new Failure(
          code,
          `Operation ${at + 1}: ${message}`,
          { ...meta, opIndex: at },
          status,
        );
      }
      results.push({
        action: call.name,
        success: false,
        code,
        data: null,
        msg: message,
        field: meta.field,
      });
    });
    if (outcome) results.push({ action: call.name, success: true, code: 0, data: outcome.data });
    changedRows += outcome?.dbRows ?? 0;
  }
  const successCount = results.filter(({ success }) => success).length;
  const summary = {
    successCount,
    failedCount: results.length - successCount,
    changedRows,
    opsByAction: Object.fromEntries(counted(operations.map(({ name }) => name))),
    topSqlFingerprints: counted(fingerprints).slice(0, TOP_FINGERPRINTS).map((
      [sqlFingerprint, count],
    ) => ({ sqlFingerprint, count })),
  };
  return { data: { results, summary }, dbRows: changedRows };
}

/** A failure that has taken the batch's transaction with it. */
class Lost extends Failure {}

/** Under a savepoint if the batch has a transaction, and else in one of its own. */
async function onItsOwn(
  context: Context,
  { kind }: Call,
  work: () => Promise<Outcome>,
): Promise<Outcome> {
  const { session } = context;
  const isNested = session.inTransaction;
  if (!isNested && kind === "ddl") return await work();
  try {
    await execute(session, isNested ? "SAVEPOINT operation" : "BEGIN IMMEDIATE");
    const outcome = await work();
    await execute(session, isNested ? "RELEASE operation" : "COMMIT");
    return outcome;
  } catch (thrown) {
    const undoing = isNested
      ? ["ROLLBACK TO operation", "RELEASE operation"]
      : session.inTransaction
      ? ["ROLLBACK"]
      : [];
    for (const sql of undoing) {
      await execute(session, sql).catch(() => {
        const { code, message, meta, status } = context.explainFailure(thrown);
        throw new Lost(code, message, meta, status);
      });
    }
    throw thrown;
  }
}

/** The most frequent first. */
function counted(items: string[]): [string, number][] {
  return [...Map.groupBy(items, (item) => item)].map((
    [item, all],
  ): [string, number] => [item, all.length]).sort((a, b) => b[1] - a[1]);
}
