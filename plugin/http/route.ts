import type { Context } from "hono";

export type Handler = (c: Context) => Response | Promise<Response>;

export type Route = readonly [method: "GET" | "POST" | "DELETE", path: string, handler: Handler];
