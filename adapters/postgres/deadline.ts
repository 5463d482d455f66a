import { Cancellation } from "../concurrency/cancellation.ts";
import { DatabaseError, type ErrorCode } from "../errors.ts";

/** Gives `work` a cancellation that comes after `ms`, with an error of that code and message. */
export async function withDeadline<T>(
  ms: number,
  [code, message]: readonly [ErrorCode, string],
  work: (deadline: Cancellation) => Promise<T>,
): Promise<T> {
  const deadline = new Cancellation();
  const timer = setTimeout(() => deadline.cancel(new DatabaseError(code, message)), ms);
  try {
    return await work(deadline);
  } finally {
    clearTimeout(timer);
  }
}
