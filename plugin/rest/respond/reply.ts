// From what an operation did to its status, headers and body.

import type { QueryResult } from "../../../adapters/execute.ts";
import { csvText } from "../../http/csv_text.ts";
import { RestError } from "../errors.ts";
import type { Preferences } from "../parse/headers.ts";
import type { RestRequest } from "../parse/request.ts";
import type { WritePlan } from "../plan/write.ts";
import type { Returned } from "../run/call.ts";
import type { Fetched } from "../run/read.ts";
import type { Written } from "../run/write.ts";
import { type JsonWriter, keysOf } from "./json_writer.ts";

export interface Reply {
  status: number;
  headers: Record<string, string>;
  body: string | null;
}

export const JSON_TYPE = "application/json; charset=utf-8";

const CONTENT_TYPES: Record<string, string | undefined> = {
  object: "application/vnd.pgrst.object+json; charset=utf-8",
  csv: "text/csv; charset=utf-8",
};

export class Responder {
  /** `marksParts` makes a counted part of a result a 206. */
  constructor(
    readonly request: RestRequest,
    readonly writer: JsonWriter,
    readonly marksParts: boolean,
  ) {}

  /** Without `fetched`, as for HEAD, `count` says how many rows there would have been. */
  read(fetched: Fetched | null, count: number, total: number | null, areValues = false): Reply {
    const { parameters: { query: { offset = 0 } }, preferences } = this.request;
    const isExact = total !== null && preferences.count !== "planned";
    if (isExact && offset > total) {
      throw new RestError("PGRST103", "Requested range not satisfiable", {
        details: `An offset of ${offset} was requested, but there are only ${total} rows.`,
      });
    }
    this.#checkSingular(count);
    const isPart = this.marksParts && total !== null && count < total;
    const range = `${count === 0 ? "*" : `${offset}-${offset + count - 1}`}/${total ?? "*"}`;
    return this.#reply(isPart ? 206 : 200, range, fetched && this.#body(fetched, areValues), [
      "count",
    ]);
  }

  write(plan: WritePlan, { count, hasInserted, keys, fetched }: Written): Reply {
    const { method } = this.request;
    this.#checkSingular(count);
    if (plan.change.is !== "insert") this.#checkAffected(count);
    const isCreated = plan.change.is === "insert" && hasInserted &&
      (method === "POST" || fetched !== null);
    const status = isCreated ? 201 : fetched || method === "POST" ? 200 : 204;
    const applied: (keyof Preferences)[] = method === "POST"
      ? ["resolution", "missing"]
      : ["max-affected"];
    const reply = this.#reply(status, `*/${count}`, fetched && this.#body(fetched, false), [
      ...applied,
      "return",
      "count",
    ]);
    if (plan.needsKeys && !fetched && keys.length === 1) {
      const filters = plan.table.primaryKey.map((name, at) =>
        `${encodeURIComponent(name)}=eq.${encodeURIComponent(String(keys[0][at]))}`
      );
      reply.headers.location = `./${encodeURIComponent(plan.table.name)}?${filters.join("&")}`;
    }
    return reply;
  }

  call(returned: Returned): Reply {
    if (returned.is === "nothing") return this.#reply(204, "0-0/*", null, []);
    if (returned.is === "json") return this.#value(returned.text);
    const { fetched, areValues, isSet, total } = returned;
    this.#checkAffected(fetched.rows.length);
    if (!isSet && this.request.format.is !== "csv") {
      return this.#value(this.#items(fetched, areValues)[0] ?? "null");
    }
    return this.read(
      fetched,
      fetched.rows.length,
      this.request.preferences.count ? total : null,
      areValues,
    );
  }

  /** `isDocument` says that the engine has given one JSON text. */
  plan({ columns, rows }: QueryResult, isDocument: boolean): Reply {
    const asJson = this.request.format.is === "json plan";
    const outputs = columns.map(({ name }, at) =>
      ({ is: "value", key: name, at, kind: "any" }) as const
    );
    const lines = [...columns.length > 1 ? [columns.map(({ name }) => name)] : [], ...rows].map((
      row,
    ) => `${row.join(" | ")}\n`);
    return {
      status: 200,
      headers: {
        "content-type": `application/vnd.pgrst.plan+${asJson ? "json" : "text"}; charset=utf-8`,
      },
      body: asJson && !isDocument
        ? `[${this.writer.objects({ outputs, rows, lists: new Map() })}]`
        : lines.join(""),
    };
  }

  #value(json: string): Reply {
    const reply = this.#reply(200, this.request.preferences.count ? "0-0/1" : "0-0/*", json, [
      "count",
    ]);
    reply.headers["content-type"] = JSON_TYPE;
    return reply;
  }

  #reply(
    status: number,
    range: string,
    body: string | null,
    applied: (keyof Preferences)[],
  ): Reply {
    const { format, preferences, isRead, resource } = this.request;
    const headers: Record<string, string> = { "content-range": range };
    if (body !== null || isRead) headers["content-type"] = CONTENT_TYPES[format.is] ?? JSON_TYPE;
    const given = isRead || resource.is === "function"
      ? preferences
      : { return: "minimal", ...preferences };
    let said = "";
    for (const name in given) {
      const counts = name === "max-affected"
        ? preferences.handling === "strict" && !isRead
        : applied.includes(name as keyof Preferences) ||
          /^(tx|handling|params|timezone)$/.test(name);
      if (counts) said += `${said && ", "}${name}=${given[name as keyof Preferences]}`;
    }
    if (said) headers["preference-applied"] = said;
    return { status, headers, body };
  }

  #items(fetched: Fetched, areValues: boolean): string[] {
    const { outputs, rows, lists } = fetched;
    return areValues
      ? rows.map((row) => this.writer.members(outputs, row, lists)[0])
      : this.writer.objects(fetched);
  }

  #body(fetched: Fetched, areValues: boolean): string {
    const { is } = this.request.format;
    if (is !== "csv") {
      const items = this.#items(fetched, areValues);
      return is === "object" ? items[0] ?? "null" : `[${items}]`;
    }
    const { outputs, rows, lists } = fetched;
    const cell = (json: string): string =>
      json === "null"
        ? ""
        : json === '"NULL"'
        ? json
        : json.startsWith('"')
        ? csvText(JSON.parse(json))
        : /^[[{]/.test(json)
        ? csvText(json)
        : json;
    return [
      keysOf(outputs).map(csvText),
      ...rows.map((row) => this.writer.members(outputs, row, lists).map(cell)),
    ].join("\n");
  }

  #checkSingular(count: number): void {
    if (this.request.format.is !== "object" || count === 1) return;
    throw new RestError("PGRST116", "Cannot coerce the result to a single JSON object", {
      details: `The result contains ${count} rows`,
    });
  }

  #checkAffected(count: number): void {
    const { handling, "max-affected": most } = this.request.preferences;
    if (handling !== "strict" || !(count > Number(most))) return;
    throw new RestError("PGRST124", "Query result exceeds max-affected preference constraint", {
      details: `The query affects ${count} rows`,
    });
  }
}
