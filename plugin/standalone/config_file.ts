import {
  getNodeValue,
  type Node,
  type ParseError,
  parseTree,
  printParseErrorCode,
} from "jsonc-parser";
import { DatabaseError, excerpt, messageOf } from "../../adapters/errors.ts";
import { decodeSavedText } from "../data/saved_text.ts";

export type Environment = (name: string) => string | undefined;

/** Reads a configuration file as editors save it, and fills in its `${NAME}`s. */
export async function readConfigFile(path: string, env: Environment): Promise<unknown> {
  try {
    return substitute(parseJsonc(decodeSavedText(await Deno.readFile(path))), env);
  } catch (error) {
    const problem = error instanceof Deno.errors.NotFound ? "no such file" : messageOf(error);
    throw new DatabaseError("CONFIG_INVALID", `Cannot read ${path}: ${problem}`);
  }
}

/** An error gives the place, but not the text there: it may be a secret. */
function parseJsonc(text: string): unknown {
  const errors: ParseError[] = [];
  const tree = parseTree(text, errors, { allowTrailingComma: true, allowEmptyContent: true });
  if (errors.length > 0) {
    const [{ error, offset }] = errors;
    const problem = printParseErrorCode(error).replaceAll(/\B[A-Z]/g, " $&").toLowerCase();
    throw new Error(`${problem} at ${placeOf(offset, text)}`);
  }
  // A write that failed leaves this, and the defaults have no admin key.
  if (!tree) throw new Error("it is empty. For the defaults, write {}");
  refuseRepeatedKeys(tree, text);
  return getNodeValue(tree);
}

/** The later would silently replace the earlier. */
function refuseRepeatedKeys({ type, children = [] }: Node, text: string): void {
  const keys = new Set<string>();
  for (const child of children) {
    refuseRepeatedKeys(child, text);
    if (type !== "object") continue;
    const [{ value: key, offset }] = child.children!;
    if (keys.has(key)) throw new Error(`${excerpt(key)} is set again at ${placeOf(offset, text)}`);
    keys.add(key);
  }
}

function placeOf(offset: number, text: string): string {
  const lines = text.slice(0, offset).split(/\r\n?|\n/);
  return `line ${lines.length}, column ${lines.at(-1)!.length + 1}`;
}

/** Done after parsing, so that a variable's quotes and backslashes stay text. */
function substitute(value: unknown, env: Environment): unknown {
  if (typeof value === "string") {
    return value.replaceAll(/\$\{([^{}]*)\}/g, (_match, name: string) => {
      // Left as it is, `${KEY:-x}` would become a secret that anyone can guess.
      if (!/^\w+$/.test(name)) throw new Error("a ${…} in it holds more than a variable's name");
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
