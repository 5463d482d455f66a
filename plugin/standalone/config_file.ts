import { parse, type ParseError, printParseErrorCode } from "jsonc-parser";
import { DatabaseError, messageOf } from "../../adapters/errors.ts";

export type Environment = (name: string) => string | undefined;

/** Reads a configuration file as editors save it, and fills in its `${NAME}`s. */
export async function readConfigFile(path: string, env: Environment): Promise<unknown> {
  try {
    return substitute(parseJsonc(decode(await Deno.readFile(path))), env);
  } catch (error) {
    const problem = error instanceof Deno.errors.NotFound ? "no such file" : messageOf(error);
    throw new DatabaseError("CONFIG_INVALID", `Cannot read ${path}: ${problem}`);
  }
}

function decode(bytes: Uint8Array): string {
  const encoding = detectEncoding(bytes);
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    throw new Error("it is neither UTF-8 nor UTF-16. Save it as UTF-8");
  }
}

/** Without a byte-order mark, UTF-16 shows by the zero byte of its first, ASCII, character. */
function detectEncoding([first, second]: Uint8Array): string {
  if ((first === 0xfe && second === 0xff) || first === 0) return "utf-16be";
  return (first === 0xff && second === 0xfe) || second === 0 ? "utf-16le" : "utf-8";
}

/** The error gives the place, but not the text there: it may be a secret. */
function parseJsonc(text: string): unknown {
  const errors: ParseError[] = [];
  const value = parse(text, errors, { allowTrailingComma: true, allowEmptyContent: true });
  if (errors.length === 0) return value ?? {};
  const [{ error, offset }] = errors;
  const lines = text.slice(0, offset).split(/\r\n?|\n/);
  const problem = printParseErrorCode(error).replaceAll(/\B[A-Z]/g, " $&").toLowerCase();
  throw new Error(`${problem} at line ${lines.length}, column ${lines.at(-1)!.length + 1}`);
}

/** Done after parsing, so that a variable's quotes and backslashes stay text. */
function substitute(value: unknown, env: Environment): unknown {
  if (typeof value === "string") {
    return value.replaceAll(/\$\{(\w+)\}/g, (_match, name: string) => {
      const text = env(name);
      if (text === undefined) throw new Error(`it uses \${${name}}, which is not set`);
      return text;
    });
  }
  if (Array.isArray(value)) return value.map((item) => substitute(item, env));
  if (typeof value !== "object" || value === null) return value;
  return Object.fromEntries(
    Object.entries(value).map(([key, item]) => [key, substitute(item, env)]),
  );
}
