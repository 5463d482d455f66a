import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { DEFAULT_LIMITS } from "../../adapters/limits.ts";
import { DatabaseClient } from "../../mod.ts";
import { PAGES, read, ROOT } from "./pages.ts";

function anchorsOf(page) {
  return [...read(page).matchAll(/^#+ (.*)/gm)]
    .map(([, title]) => title.toLowerCase().replaceAll(/[^\w -]/g, "").replaceAll(" ", "-"));
}

Deno.test("every link leads to a page and a heading, and the README to every page", () => {
  for (const page of PAGES) {
    for (
      const [link, file, anchor] of read(page).matchAll(/\]\((?!http)([^)#]*)(?:#([^)]*))?\)/g)
    ) {
      const target = file ? join(dirname(page), file) : page;
      assert.ok(existsSync(ROOT + target), `${page}: ${link}`);
      if (anchor) assert.ok(anchorsOf(target).includes(anchor), `${page}: ${link}`);
    }
    if (page !== "README.md") assert.ok(read("README.md").includes(`(${page})`), page);
  }
});

function assertNames(page, names) {
  assert.ok(names.length > 5);
  assert.deepEqual(names.filter((name) => !read(page).includes(`\`${name}\``)), []);
}

Deno.test("the manual names every error code, limit and method of the client", () => {
  const codes = [...read("adapters/errors.ts").matchAll(/^ {2}\| "(\w+)"/gm)];
  assertNames("guides/api-reference.md", codes.map(([, code]) => code));
  assertNames("guides/configuration.md", Object.keys(DEFAULT_LIMITS));
  assertNames(
    "guides/api-reference.md",
    Object.getOwnPropertyNames(DatabaseClient.prototype).slice(1),
  );
});
