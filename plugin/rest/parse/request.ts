import { excerpt } from "../../../adapters/errors.ts";
import { RestError } from "../errors.ts";
import type { Body } from "./body.ts";
import {
  applyRange,
  type Format,
  parseAccept,
  parsePreferences,
  type Preferences,
} from "./headers.ts";
import { type Parameters, parseQueryString } from "./query_string.ts";

export interface Resource {
  is: "table" | "function";
  name: string;
}

/** One operation: a whole request, or an item of a batch. */
export interface RestRequest {
  method: string;
  /** Whether the method is GET or HEAD. */
  isRead: boolean;
  resource: Resource;
  parameters: Parameters;
  preferences: Preferences;
  format: Format;
  body: Body;
  /** The schema that it names. */
  profile: string | null;
}

export function parseRequest(
  method: string,
  resource: Resource,
  search: string,
  headers: Headers,
  body: Body,
): RestRequest {
  const isRead = method === "GET" || method === "HEAD";
  if (!isRead && !["POST", "PUT", "PATCH", "DELETE"].includes(method)) {
    throw new RestError("PGRST117", `Unsupported HTTP method: ${excerpt(method)}`);
  }
  if (resource.is === "function" && !isRead && method !== "POST") {
    throw new RestError("PGRST101", `Cannot use the ${method} method on RPC`);
  }
  const parameters = parseQueryString(search, isRead && resource.is === "function");
  if (isRead || resource.is === "function") applyRange(parameters.query, headers.get("range"));
  return {
    method,
    isRead,
    resource,
    parameters,
    preferences: parsePreferences(headers.get("prefer")),
    format: parseAccept(headers.get("accept")),
    body,
    profile: profileIn(headers, isRead),
  };
}

export function profileIn(headers: Headers, isRead: boolean): string | null {
  return headers.get(isRead ? "accept-profile" : "content-profile");
}
