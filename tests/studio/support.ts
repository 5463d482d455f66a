// The Studio in a real browser, found as a person finds things: by their roles and names.

import assert from "node:assert/strict";
import { findChromium, launchChromium } from "../support/chromium.ts";
import { onEachEngine } from "../support/harness.ts";
import { waitUntil } from "../support/servers/process.ts";

const WAIT_MS = 20_000;

export const SQLITE = { only: ["sqlite"] };

let browser;
Deno.test.afterAll(async () => await (await browser)?.close());

/** As `onEachEngine`, with `(t, studio)`. Any script error, or request elsewhere, fails the test. */
export function inStudio(title, settings, test) {
  if (!test) [settings, test] = [{}, settings];
  onEachEngine(
    title,
    { ...settings, lacks: findChromium() ? undefined : "Chromium" },
    async (t) => {
      const context = await (await (browser ??= launchChromium())).newContext({
        viewport: { width: 1400, height: 800 },
        permissions: ["clipboard-read", "clipboard-write"],
      });
      t.defer(() => context.close());
      context.setDefaultTimeout(WAIT_MS);
      const page = await context.newPage();
      const problems = [];
      page.on("pageerror", (error) => problems.push(error.stack));
      page.on("console", (message) => {
        if (/Content Security|Trusted/.test(message.text())) problems.push(message.text());
      });
      page.on("request", (request) => {
        if (!/^(blob:)?http:\/\/127\.0\.0\.1:/.test(request.url())) problems.push(request.url());
      });
      await test(t, new Studio(t, page));
      assert.deepEqual(problems, []);
    },
  );
}

class Studio {
  constructor(t, page) {
    Object.assign(this, { t, page, keyboard: page.keyboard, dialog: page.getByRole("dialog") });
  }

  /** `path` is below the test's tenant, unless it starts with `#`. */
  open(path = "") {
    const { origin, type, tenant } = this.t;
    const hash = path.startsWith("#") ? path : `#/${type}/${tenant}/${path}`;
    return this.page.goto(`${origin}/database/studio/${hash}`);
  }

  get place() {
    return decodeURIComponent(new URL(this.page.url()).hash);
  }

  button(name, within = this.page) {
    return within.getByRole("button", { name, exact: true });
  }

  /** The open dialog's button, if there is one of that name. */
  async press(name) {
    await this.button(name, await this.dialog.count() > 0 ? this.dialog : this.page).click();
  }

  link(name) {
    return this.page.getByRole("link", { name, exact: true });
  }

  field(label) {
    return this.page.getByLabel(label, { exact: true });
  }

  /** Both count from 1. */
  cell(row, column) {
    return this.page.locator(`[aria-rowindex="${row + 1}"] > [aria-colindex="${column + 1}"]`);
  }

  async typeInCell(row, column, text) {
    await this.cell(row, column).dblclick();
    await this.cell(row, column).getByRole("textbox").fill(text);
    await this.keyboard.press("Enter");
  }

  sees(text) {
    return this.page.getByText(text).first().waitFor();
  }

  /** Waits until the grid shows just these rows. */
  seesRows(expected) {
    const read = () =>
      this.page.locator(".grid-row").evaluateAll((rows) =>
        rows.map((row) =>
          [...row.querySelectorAll("[role=gridcell]")].map((cell) => cell.textContent)
        )
      );
    return eventually(read, expected);
  }

  async commit() {
    await this.press("Review and commit");
    await this.press("Commit");
    await this.dialog.waitFor({ state: "detached" });
  }

  async signIn(token) {
    await this.field("Key or token").fill(token);
    await this.keyboard.press("Enter");
  }
}

export async function eventually(read, expected) {
  const matches = async () => assert.deepEqual(await read(), expected) ?? true;
  await waitUntil("the page", matches, WAIT_MS).catch((error) => Promise.reject(error.cause));
}

export async function createShop(t) {
  for (
    const sql of [
      `CREATE TABLE makers (id ${t.sql.id}, name ${t.sql.key})`,
      `CREATE TABLE items (id ${t.sql.id}, name ${t.sql.key} UNIQUE, stock BIGINT DEFAULT 7,
        maker_id BIGINT, FOREIGN KEY (maker_id) REFERENCES makers (id))`,
      "INSERT INTO makers (name) VALUES ('North'), ('South')",
      "INSERT INTO items (name, stock, maker_id) VALUES ('bolt', 30, 1), ('nut', 5, 2), ('washer', 12, NULL)",
    ]
  ) await t.db.execute(sql);
}

export const SHOP_ROWS = [["1", "bolt", "30", "1"], ["2", "nut", "5", "2"], [
  "3",
  "washer",
  "12",
  "NULL",
]];

export async function storedItems(t) {
  return (await t.db.execute("SELECT id, name, stock FROM items ORDER BY id")).map(Object.values);
}
