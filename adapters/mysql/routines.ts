import type { Query, Routine } from "../contract.ts";

const ROUTINES =
  `SELECT ROUTINE_NAME, ROUTINE_TYPE, SQL_DATA_ACCESS, CONVERT(DTD_IDENTIFIER USING utf8mb4)
  FROM information_schema.ROUTINES
  WHERE ROUTINE_SCHEMA = DATABASE() AND ROUTINE_TYPE IN ('FUNCTION', 'PROCEDURE')
  ORDER BY ROUTINE_NAME`;

const PARAMETERS = `SELECT SPECIFIC_NAME, ROUTINE_TYPE, PARAMETER_NAME,
    CONVERT(DTD_IDENTIFIER USING utf8mb4), PARAMETER_MODE
  FROM information_schema.PARAMETERS
  WHERE SPECIFIC_SCHEMA = DATABASE() AND ORDINAL_POSITION > 0 ORDER BY ORDINAL_POSITION`;

export async function readRoutines(query: Query): Promise<Routine[]> {
  const parameters = Map.groupBy(await query(PARAMETERS), ([name, form]) => `${form} ${name}`);
  return (await query(ROUTINES)).map(([name, form, access, type]) => ({
    name: String(name),
    parameters: (parameters.get(`${form} ${name}`) ?? []).map(([, , name, type, mode]) => ({
      name: String(name),
      type: String(type),
      mode: mode === "OUT" ? "output" : "required",
    })),
    form: form === "FUNCTION" ? "function" : "procedure",
    returns: form === "FUNCTION" ? { type: String(type) } : null,
    returnsSet: form !== "FUNCTION",
    isReadOnly: access === "READS SQL DATA" || access === "NO SQL",
    columnOf: null,
  }));
}
