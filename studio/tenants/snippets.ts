function connection(url: string, token: string | null): string {
  return `{\n  url: ${JSON.stringify(url)},\n${token ? `  authToken: "${token}",\n` : ""}}`;
}

export const SNIPPETS: Record<string, (url: string, token: string | null) => string> = {
  "@libsql/client": (url, token) =>
    `import { createClient } from "@libsql/client";

const db = createClient(${connection(url, token)});
const { rows } = await db.execute("SELECT 1 AS one");`,
  Drizzle: (url, token) =>
    `import { createClient } from "@libsql/client";
import { drizzle } from "drizzle-orm/libsql";

const client = createClient(${connection(url, token)});
const db = drizzle(client);`,
  curl: (url, token) =>
    [
      `curl '${url.replaceAll("'", "%27")}v1/execute'`,
      ...token ? [`-H 'Authorization: Bearer ${token}'`] : [],
      `-d '{"stmt": {"sql": "SELECT 1 AS one"}}'`,
    ].join(" \\\n  "),
};
