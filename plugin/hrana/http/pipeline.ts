import { paceFailure } from "../../../adapters/concurrency/pacing.ts";
import { DatabaseError, toDatabaseError } from "../../../adapters/errors.ts";
import { ResponseBudget } from "../../../adapters/sinks.ts";
import { isOutage } from "../batch.ts";
import type { Codec, Encoded, PipelineRequest, PipelineResult } from "../protocol.ts";
import type { HttpStream } from "./streams.ts";

/** Runs every request, whichever fail. If it throws, nothing has run and the stream is closed. */
export async function runPipeline<Wire extends Encoded>(
  stream: HttpStream,
  requests: PipelineRequest[],
  codec: Codec<Wire>,
): Promise<PipelineResult<Wire>[]> {
  const reply = { codec, budget: new ResponseBudget(stream.session.database.limits) };
  const results: PipelineResult<Wire>[] = [];
  for (const request of requests) {
    try {
      if (request.type === "close") {
        const closing = stream.close();
        if (closing) await closing;
        results.push(request);
      } else if (stream.isClosed) {
        throw new DatabaseError("STREAM_CLOSED", "The stream was closed before this request");
      } else if (request.type === "store_sql" || request.type === "close_sql") {
        stream.sqlStore.apply(request);
        results.push({ type: request.type });
      } else results.push(await stream.handle(stream.sqlStore.resolve(request), reply));
    } catch (thrown) {
      const error = toDatabaseError(thrown);
      if (isOutage(stream.session, error)) {
        await stream.close();
        throw error;
      }
      results.push({ type: "error", requestType: request.type, error });
      await paceFailure();
    }
  }
  return results;
}
