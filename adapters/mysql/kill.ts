// Stopping a statement takes a second connection, from which to say KILL.

import type { DatabaseError } from "../errors.ts";
import { ask } from "./results.ts";
import type { Wire } from "./wire.ts";

/** A statement that was about to end anyway is not worth a connection. */
const GRACE_MS = 10;
/** A KILL is lost if it comes before the statement starts, or if a routine's handler catches it. */
const REPEAT_MS = 250;
const ATTEMPTS = 8;

/**
 * Ends `work`, the command that `wire` is running: with the connection and its transaction intact
 * if it can. It resolves only when no KILL is still on its way, and never rejects.
 */
export async function stopCommand(
  wire: Wire,
  work: Promise<unknown>,
  reason: DatabaseError,
  openKiller: () => Promise<Wire>,
): Promise<void> {
  if (await endsWithin(work, GRACE_MS)) return;
  let killer: Wire | undefined;
  try {
    killer = await openKiller();
    // Once the command is over nothing is sent: after a restart its thread's number is another's.
    if (await endsWithin(work, 0)) return;
    for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
      await ask(killer, `KILL QUERY ${wire.threadId}`);
      if (await endsWithin(work, REPEAT_MS)) return await absorbLateKill(wire);
    }
    wire.destroy(reason);
    await ask(killer, `KILL CONNECTION ${wire.threadId}`);
  } catch {
    wire.destroy(reason);
  } finally {
    await killer?.close();
  }
}

/** A KILL that found the connection idle may have left a mark for its next statement. */
async function absorbLateKill(wire: Wire): Promise<void> {
  await ask(wire, "DO 0").catch(() => ask(wire, "DO 0"));
}

function endsWithin(work: Promise<unknown>, ms: number): Promise<boolean> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, ms, false);
    const ended = (): void => {
      clearTimeout(timer);
      resolve(true);
    };
    work.then(ended, ended);
  });
}
