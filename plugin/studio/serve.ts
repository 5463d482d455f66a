// The Studio's page and files. They hold no data, so they need no credentials.

import { createHash, randomBytes } from "node:crypto";
import type { Context } from "hono";
import { DatabaseError, excerpt } from "../../adapters/errors.ts";
import type { Asset } from "./assets.ts";

const ICON = "data:image/svg+xml," + encodeURIComponent(
  '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24"><rect width="24" height="24" ' +
    'rx="6" fill="#0f766e"/><path d="M4 16h16M7 16c5 0 4-8 9-8h4" fill="none" stroke="#fff" ' +
    'stroke-width="2.2" stroke-linecap="round"/></svg>',
);

let building: Promise<{ assets: Map<string, Asset>; version: string }> | undefined;

function built(): NonNullable<typeof building> {
  return building ??= import("./assets.ts").then(async ({ loadAssets }) => {
    const assets = await loadAssets();
    const hash = createHash("sha256");
    for (const name of [...assets.keys()].sort()) hash.update(assets.get(name)!.bytes);
    return { assets, version: hash.digest("hex").slice(0, 16) };
  }).catch((error) => {
    building = undefined;
    throw error;
  });
}

/** Its addresses are relative, so that it works under any prefix. */
export async function studioPage(): Promise<Response> {
  await built();
  // For the style sheet that the SQL editor adds.
  const nonce = randomBytes(16).toString("base64");
  const policy = [
    "default-src 'none'",
    "script-src 'self'",
    `style-src 'self' 'nonce-${nonce}'`,
    "img-src data:",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
  ];
  const page = `<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Switchyard Studio</title>
<link rel="icon" href="${ICON}">
<link rel="stylesheet" href="assets/main.css" nonce="${nonce}">
<script type="module" src="assets/main.js"></script>
<body><noscript>The Studio needs JavaScript.</noscript></body>
</html>
`;
  return new Response(page, {
    headers: {
      "content-type": "text/html; charset=utf-8",
      "content-security-policy": policy.join("; "),
      "cache-control": "no-store",
      "referrer-policy": "same-origin",
      "x-content-type-options": "nosniff",
    },
  });
}

export async function studioFile({ req }: Context): Promise<Response> {
  const name = req.param("switchyardFile")!;
  const { assets, version } = await built();
  const asset = assets.get(name);
  if (!asset) throw new DatabaseError("ROUTE_NOT_FOUND", `The Studio has no file ${excerpt(name)}`);
  const headers = new Headers({
    "content-type": `text/${name.endsWith(".css") ? "css" : "javascript"}; charset=utf-8`,
    "cache-control": "no-cache",
    etag: `W/"${version}"`,
    vary: "Accept-Encoding",
    "x-content-type-options": "nosniff",
  });
  if (req.header("if-none-match")?.includes(version)) {
    return new Response(null, { status: 304, headers });
  }
  const takesGzip = /\bgzip\b(?!\s*;\s*q=0(\.0*)?\s*(,|$))/.test(
    req.header("accept-encoding") ?? "",
  );
  if (takesGzip) headers.set("content-encoding", "gzip");
  return new Response(takesGzip ? asset.gzipped : asset.bytes, { headers });
}

/** `route` is the path that matched, without any prefix of the host's or a proxy's. */
export function toStudio({ req }: Context, route: string, base: string): Response {
  const lastSegment = req.path.slice(req.path.lastIndexOf("/") + 1);
  const rest = `${base}/studio/`.slice(route.replace(/\/$/, "").length);
  const location = lastSegment === "" ? `.${rest}` : `./${encodeURIComponent(lastSegment)}${rest}`;
  return new Response(null, { status: 302, headers: { location } });
}
