import type { Context } from "hono";

export type Handler = (c: Context) => Response | Promise<Response>;

export type Route = readonly [
  method: "GET" | "POST" | "PUT" | "PATCH" | "DELETE" | "OPTIONS",
  path: string,
  handler: Handler,
];
