import type { Config } from "../../config.ts";
import { RestError } from "../errors.ts";
import type { RestRequest } from "../parse/request.ts";
import type { RpcHandler } from "../../options/rpc.ts";
import { type CallPlan, planCall } from "./call.ts";
import { originOfTable, planRead, type ReadPlan } from "./read.ts";
import type { Planner } from "./scope.ts";
import { planWrite, type WritePlan } from "./write.ts";

export type Operation =
  & { request: RestRequest; planner: Planner; writes: boolean }
  & (
    | { is: "read"; plan: ReadPlan }
    | { is: "write"; plan: WritePlan }
    | { is: "call"; plan: CallPlan }
    | { is: "host call"; handler: RpcHandler }
  );

export function planOperation(
  planner: Planner,
  request: RestRequest,
  functions: Config["rpc"],
): Operation {
  const { resource: { is, name }, isRead } = request;
  if (is === "table") {
    if (!isRead) {
      return { is: "write", request, planner, writes: true, plan: planWrite(planner, request) };
    }
    const origin = originOfTable(planner, { table: planner.table(name), alias: name });
    return {
      is: "read",
      request,
      planner,
      writes: false,
      plan: planRead(planner, origin, request.parameters.query),
    };
  }
  const own = functions.get(name);
  if (!own) {
    const plan = planCall(planner, request);
    return { is: "call", request, planner, writes: !isRead && !plan.routine.isReadOnly, plan };
  }
  if (isRead && !own.readOnly) {
    throw new RestError("25006", `The function ${name} may write, so it must be called by POST`);
  }
  return { is: "host call", request, planner, writes: !own.readOnly, handler: own.handler };
}
