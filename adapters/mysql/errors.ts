import { DatabaseError, type ErrorCode, messageOf } from "../errors.ts";

/** The server's error numbers that the adapter acts on. */
export const ERRNO = {
  databaseDenied: 1044,
  loginDenied: 1045,
  unknownDatabase: 1049,
  syntax: 1064,
  unknownThread: 1094,
  tableDenied: 1142,
  unknownTable: 1146,
  cannotPrepare: 1295,
  interrupted: 1317,
  tooManyPlaceholders: 1390,
  tooManyPrepared: 1461,
  passwordExpired: 1862,
  mustChangePassword: 1820,
} as const;

const ERRNOS_BY_CODE: Record<`SQLITE_${string}`, number[]> = {
  SQLITE_AUTH: [1044, 1045, 1095, 1142, 1143, 1148, 1227, 1370, 1410, 3948, 4166],
  SQLITE_BUSY: [1205, 1213, 3572],
  SQLITE_BUSY_SNAPSHOT: [1020],
  SQLITE_CONSTRAINT_CHECK: [3819, 4025],
  SQLITE_CONSTRAINT_FOREIGNKEY: [1216, 1217, 1451, 1452, 1701, 3730],
  SQLITE_CONSTRAINT_NOTNULL: [1048, 1263, 1364],
  SQLITE_CONSTRAINT_TRIGGER: [1644],
  SQLITE_CONSTRAINT_UNIQUE: [1022, 1062, 1169, 1586],
  SQLITE_FULL: [1021, 1114],
  SQLITE_INTERRUPT: [1317, 1969, 3024],
  SQLITE_NOMEM: [1037, 1038, 1041],
  SQLITE_READONLY: [1036, 1792, 1836],
  SQLITE_TOOBIG: [1153, 1301],
};

const CODE_BY_ERRNO: ReadonlyMap<number, string> = new Map(
  Object.entries(ERRNOS_BY_CODE).flatMap(([code, errnos]) => errnos.map((errno) => [errno, code])),
);

/** The server's last words before it closes a connection. */
const FAREWELLS = new Set([1053, 1152, 1184, 1927, 3169, 4031]);

/** The number of an error that the server sent, as against one of the driver or the network. */
function errnoOf(error: unknown): number | null {
  const isFromServer = error instanceof Error && "sqlState" in error && "errno" in error;
  return isFromServer ? Number(error.errno) : null;
}

/** The error for a failed command. `CONNECTION_LOST` means that the connection is of no more use. */
export function commandError(error: unknown): DatabaseError {
  const errno = errnoOf(error);
  if (errno === null || FAREWELLS.has(errno)) return connectionLost(messageOf(error));
  const message = messageOf(error);
  const extendedCode = errno === 1062 && /PRIMARY'$/.test(message)
    ? "SQLITE_CONSTRAINT_PRIMARYKEY"
    : CODE_BY_ERRNO.get(errno) ?? "SQLITE_ERROR";
  const code: ErrorCode = `SQLITE_${extendedCode.split("_")[1]}`;
  return new DatabaseError(code, message, { extendedCode, nativeCode: String(errno) });
}

export function connectionLost(cause: string): DatabaseError {
  return new DatabaseError("CONNECTION_LOST", `The connection to MySQL was lost: ${cause}`);
}

export function unavailable(error: unknown): DatabaseError {
  const nativeCode = error instanceof DatabaseError ? error.nativeCode : errnoOf(error)?.toString();
  // A refusal on each of a host's addresses comes as one error with a code and no message.
  const cause = messageOf(error) || String((error as { code?: string }).code);
  return new DatabaseError("ENGINE_UNAVAILABLE", `Cannot connect to MySQL: ${cause}`, {
    nativeCode,
  });
}

/** A failure that the adapter finds by itself, in the form of the engine's. */
export function refusal(code: `SQLITE_${string}`, message: string): DatabaseError {
  return new DatabaseError(code, message, { extendedCode: code });
}

export function hasErrno(error: unknown, ...errnos: number[]): boolean {
  return error instanceof DatabaseError && errnos.includes(Number(error.nativeCode));
}

/** The same failure, with a further sentence. */
export function withNote(error: DatabaseError, note: string): DatabaseError {
  const { code, extendedCode, nativeCode, message } = error;
  return new DatabaseError(code, `${message}. ${note}`, { extendedCode, nativeCode });
}
