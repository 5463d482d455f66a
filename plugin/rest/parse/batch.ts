import { RestError } from "../errors.ts";
import { isObject, type Json } from "../../data/json.ts";
import type { Body } from "./body.ts";
import { decodeLeniently } from "./query_string.ts";
import { parseRequest, type RestRequest } from "./request.ts";

const MAX_OPERATIONS = 1000;
const PATH = /^\/?(rpc\/)?([^/?]+)(?:\?([^]*))?$/;

export function operationsIn(body: Body): Json[] {
  if (Array.isArray(body?.json) && body.json.length <= MAX_OPERATIONS) return body.json;
  throw invalid(`A batch is a list of at most ${MAX_OPERATIONS} operations`);
}

export function parseOperation(json: Json): RestRequest {
  const { method, path, headers = {}, body } = isObject(json) ? json : {};
  const [, rpc, name, search = ""] = typeof path === "string" && PATH.exec(path) || [];
  if (typeof method !== "string" || name === undefined) {
    throw invalid('An operation needs a "method", and a "path" such as "/items?id=eq.1"');
  }
  const resource = { is: rpc ? "function" : "table", name: decodeLeniently(name) } as const;
  const given = body === undefined ? undefined : { json: body, isText: false };
  const request = parseRequest(method.toUpperCase(), resource, search, toHeaders(headers), given);
  if (request.preferences.tx || request.profile !== null || request.format.is.endsWith("plan")) {
    throw invalid("An operation cannot ask for a plan. Give tx= and a profile to the batch itself");
  }
  return request;
}

function toHeaders(json: Json): Headers {
  try {
    if (isObject(json) && Object.values(json).every((value) => typeof value === "string")) {
      return new Headers(Object.entries(json) as [string, string][]);
    }
  } catch {
    // Reported below.
  }
  throw invalid('"headers" must be an object of valid HTTP headers');
}

function invalid(message: string): RestError {
  return new RestError("PGRST102", message);
}
