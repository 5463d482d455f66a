// A small shop to look around in. Its customers are made-up businesses.

import type { AdapterType, ColumnPurpose, DatabaseClient, JsonArgument } from "../sdk.ts";

const ID = "sample";

const CATEGORIES: [name: string, products: string[]][] = [
  ["Locomotives", [
    "Tank engine",
    "Diesel shunter",
    "Electric express",
    "Railcar",
    "Mountain mallet",
  ]],
  ["Wagons", ["Box van", "Coal hopper", "Timber flat", "Milk tanker", "Sleeping car", "Brake van"]],
  ["Track", [
    "Straight, 230 mm",
    "Curve, 30°",
    "Left point",
    "Right point",
    "Double slip",
    "Turntable",
  ]],
  ["Signals", ["Semaphore", "Colour light", "Level crossing", "Signal box"]],
  ["Scenery", [
    "Country station",
    "Water tower",
    "Stone viaduct",
    "Pine trees",
    "Engine shed",
    "Tunnel mouth",
  ]],
];

const CUSTOMERS = [
  ["Harbour Hobbies", "Lisbon"],
  ["Nordlys Modeller", "Tromsø"],
  ["Gleis Neun", "Zürich"],
  ["Little Lines", "York"],
  ["Le Petit Rail", "Lyon"],
  ["鉄道の森", "Kyoto"],
  ["Prairie Depot", "Regina"],
  ["Vía Estrecha", "Córdoba"],
];

function schema(types: Record<ColumnPurpose, string>): string {
  const { generatedKey: key, integer, shortText, text, float, json, timestamp, blob } = types;
  const refersTo = (column: string, table: string): string =>
    `FOREIGN KEY (${column}) REFERENCES ${table} (id)`;
  return `
    CREATE TABLE categories (id ${key}, name ${shortText} NOT NULL UNIQUE);
    CREATE TABLE products (id ${key}, name ${shortText} NOT NULL, category_id ${integer} NOT NULL,
      price ${float} NOT NULL, stock ${integer} NOT NULL DEFAULT 0, details ${json}, note ${text},
      swatch ${blob}, ${refersTo("category_id", "categories")});
    CREATE TABLE customers (id ${key}, name ${shortText} NOT NULL, city ${shortText});
    CREATE TABLE orders (id ${key}, customer_id ${integer} NOT NULL, placed_at ${timestamp} NOT NULL,
      status ${shortText} NOT NULL DEFAULT 'open', ${refersTo("customer_id", "customers")});
    CREATE TABLE order_lines (order_id ${integer} NOT NULL, product_id ${integer} NOT NULL,
      quantity ${integer} NOT NULL, PRIMARY KEY (order_id, product_id),
      ${refersTo("order_id", "orders")} ON DELETE CASCADE, ${refersTo("product_id", "products")});
    CREATE INDEX orders_by_date ON orders (placed_at);
    CREATE VIEW sales_by_category AS
      SELECT c.name AS category, sum(l.quantity) AS units FROM order_lines l
      JOIN products p ON p.id = l.product_id JOIN categories c ON c.id = p.category_id
      GROUP BY c.name`;
}

function rows(): Record<string, Record<string, JsonArgument>[]> {
  const products = CATEGORIES.flatMap(([, names], at) =>
    names.map((name) => ({ name, category_id: at + 1 }))
  )
    .map((product, at) => ({
      ...product,
      price: Math.round((160 - 5 * at) * (0.4 + at * 37 % 10 / 15)) - 0.5,
      stock: at * 29 % 83,
      details: at % 4 === 3
        ? null
        : JSON.stringify({ scale: at % 3 ? "H0" : "N", era: 1 + at % 5 }),
      note: ["Best seller", null, null, "", "Back in spring", null][at % 6],
      swatch: at % 5 === 2 ? null : `\\x${(0x30a070 + at * 0x07130b).toString(16).slice(-6)}`,
    }));
  const orders = Array.from({ length: 120 }, (_, at) => ({
    customer_id: 1 + at * at % 13 % CUSTOMERS.length,
    placed_at: new Date(Date.UTC(2025, 0, 3, 9) + at * 70.25 * 3600_000).toISOString().slice(0, 19)
      .replace("T", " "),
    status: at > 110 ? "open" : at % 17 === 5 ? "cancelled" : "shipped",
  }));
  return {
    categories: CATEGORIES.map(([name]) => ({ name })),
    products,
    customers: CUSTOMERS.map(([name, city]) => ({ name, city })),
    orders,
    order_lines: orders.flatMap((_, at) =>
      [0, 7, 16].slice(at % 3).map((step) => ({
        order_id: at + 1,
        product_id: 1 + (at * 5 + step) % products.length,
        quantity: 1 + (at + step) % 4,
      }))
    ),
  };
}

/** Returns the tenant's id. */
export async function createSample(client: DatabaseClient, type: AdapterType): Promise<string> {
  const target = { type, tenant: ID };
  const { columnTypes } = (await client.getAccess()).adapters.find((adapter) =>
    adapter.type === type
  )!;
  await client.createTenant(ID, type);
  const { failure } = await client.runScript(schema(columnTypes), target);
  if (failure) throw failure.error;
  for (const [table, records] of Object.entries(rows())) {
    await client.importTable(table, JSON.stringify(records), target);
  }
  return ID;
}
