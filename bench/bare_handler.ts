// The least that a server can do for a point read on an engine's driver: bare_handler.ts TYPE URL

const [type, url] = Deno.args;
const CONNECTIONS = 20;

async function openReader(): Promise<(id: number) => Promise<unknown>> {
  if (type === "postgres") {
    const sql = (await import("postgres")).default(url, { max: CONNECTIONS });
    return (id) => sql`SELECT id, name, price, stock FROM items WHERE id = ${id}`;
  }
  const { createPool } = await import("mysql2/promise");
  const pool = createPool({ uri: url, connectionLimit: CONNECTIONS });
  const sql = "SELECT id, name, price, stock FROM items WHERE id = ?";
  return async (id) => (await pool.execute(sql, [id]))[0];
}

const read = await openReader();
Deno.serve(
  {
    hostname: "127.0.0.1",
    port: 0,
    onListen: ({ port }) => console.log(`http://127.0.0.1:${port}`),
  },
  async (request) => Response.json(await read((await request.json()).id)),
);
