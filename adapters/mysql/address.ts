// From an adapter's URL to where and how to connect. No message shows the URL: it holds a password.

import { unescape } from "node:querystring";
import type { ConnectionOptions, SslOptions } from "mysql2";
import { DatabaseError, excerpt, messageOf } from "../errors.ts";
import type { Login } from "../logins.ts";

export interface Address {
  server: ConnectionOptions;
  /** Whether to go on without TLS when the server offers none. */
  tlsIsOptional: boolean;
  /** Whether it offered none to the last login, which saves the next one a try. */
  lacksTls: boolean;
  admin: Login;
  /** Empty if the URL names none. */
  rootDatabase: string;
}

const TLS_FILES = { sslca: "ca", sslcert: "cert", sslkey: "key" } as const;

/** By a mode's name in lower case and without `-` and `_`, as MySQL and PostgreSQL spell them. */
const TLS_MODES: ReadonlyMap<string, SslOptions | undefined> = new Map([
  ["disabled", undefined],
  ["disable", undefined],
  ["preferred", { rejectUnauthorized: false }],
  ["prefer", { rejectUnauthorized: false }],
  ["required", { rejectUnauthorized: false }],
  ["require", { rejectUnauthorized: false }],
  ["verifyca", { rejectUnauthorized: true }],
  ["verifyidentity", { rejectUnauthorized: true, verifyIdentity: true }],
  ["verifyfull", { rejectUnauthorized: true, verifyIdentity: true }],
]);

const TLS_OPTIONS = ["ssl", "sslmode", ...Object.keys(TLS_FILES)];

const KNOWN_OPTIONS = new Set([
  ...TLS_OPTIONS,
  ...["socket", "socketpath", "allowpublickeyretrieval", "serverpublickey"],
  // Common in URLs that other programs share, and without effect: the adapter decides these.
  ...["charset", "timezone", "connectionlimit", "connecttimeout", "multiplestatements"],
]);

export function parseAddress(text: string): Address {
  const url = URL.parse(text);
  if (!url?.username || url.hash || url.pathname.includes("@")) {
    throw invalid(
      "is not of the form mysql://user:password@host:port/database. " +
        "In a password, write / ? # as %2F %3F %23",
    );
  }
  const options = new Map<string, string>();
  for (const [name, value] of url.searchParams) {
    if (!KNOWN_OPTIONS.has(simplify(name))) throw invalid(`has an unknown option ${excerpt(name)}`);
    options.set(simplify(name), value);
  }
  const publicKey = options.get("serverpublickey");
  const socketPath = options.get("socket") ?? options.get("socketpath");
  // As for MySQL's own client. Without TLS, MySQL 8 takes no account's first login.
  if (!socketPath && !TLS_OPTIONS.some((name) => options.has(name))) {
    options.set("sslmode", "preferred");
  }
  return {
    server: {
      host: url.hostname.replace(/^\[(.*)\]$/, "$1"),
      port: Number(url.port || 3306),
      socketPath,
      ssl: tlsOf(options),
      allowPublicKeyRetrieval: options.get("allowpublickeyretrieval") === "true",
      serverPublicKey: publicKey && readPem("serverPublicKey", publicKey),
    },
    tlsIsOptional: simplify(options.get("sslmode") ?? "").startsWith("prefer"),
    lacksTls: false,
    admin: { user: unescape(url.username), password: unescape(url.password) },
    rootDatabase: unescape(url.pathname.slice(1)),
  };
}

function tlsOf(options: ReadonlyMap<string, string>): SslOptions | string | undefined {
  const files: SslOptions = {};
  for (const [option, field] of Object.entries(TLS_FILES)) {
    const path = options.get(option);
    if (path !== undefined) files[field] = readPem(`ssl-${field}`, path);
  }
  const ssl = options.get("ssl");
  if (ssl?.startsWith("{")) return { ...parseDriverTls(ssl), ...files };
  // The driver knows some providers' authorities by name.
  if (ssl && !/^(true|false|1|0)$/.test(ssl)) return ssl;
  const isWanted = ssl === undefined ? Object.keys(files).length > 0 : !/^(false|0)$/.test(ssl);
  const mode = simplify(options.get("sslmode") ?? (isWanted ? "verifyidentity" : "disabled"));
  if (!TLS_MODES.has(mode)) {
    throw invalid(
      "needs an ssl-mode of DISABLED, PREFERRED, REQUIRED, VERIFY_CA or VERIFY_IDENTITY",
    );
  }
  const checks = TLS_MODES.get(mode);
  // As for MySQL's own client, naming an authority means that it is checked.
  return checks && { ...checks, ...files, ...files.ca ? { rejectUnauthorized: true } : {} };
}

function parseDriverTls(json: string): SslOptions {
  try {
    return JSON.parse(json);
  } catch {
    throw invalid("has an ssl option that is not valid JSON");
  }
}

function readPem(option: string, pathOrText: string): string {
  try {
    return pathOrText.startsWith("-----") ? pathOrText : Deno.readTextFileSync(pathOrText);
  } catch (error) {
    throw invalid(`names a file in ${option} that cannot be read: ${messageOf(error)}`);
  }
}

function simplify(name: string): string {
  return name.toLowerCase().replaceAll(/[-_]/g, "");
}

function invalid(problem: string): DatabaseError {
  return new DatabaseError("CONFIG_INVALID", `The mysql adapter's url ${problem}`);
}
