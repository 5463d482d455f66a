import assert from "node:assert/strict";
import { parseConfig } from "../../plugin/config.ts";
import { Plugin } from "../../plugin/plugin.ts";
import { onEachEngine } from "../support/harness.ts";

const SQLITE = { only: ["sqlite"] };

onEachEngine("/ and the base lead to the Studio, under any base", SQLITE, async (t) => {
  for (const base of ["", "/database", "/a/b"]) {
    const plugin = new Plugin(parseConfig({ ...t.options, base }), {
      isStandalone: true,
      checksHost: false,
    });
    await plugin.init();
    t.defer(() => plugin.close());
    for (const path of ["/", base, `${base}/`, `${base}/studio`]) {
      const url = `http://localhost${path}`;
      const { status, headers } = await plugin.fetch(new Request(url));
      assert.deepEqual([status, new URL(headers.get("location"), url).pathname], [
        302,
        `${base}/studio/`,
      ]);
    }
  }
});

onEachEngine(
  "the page has a strict policy, and only the Studio's files are served",
  SQLITE,
  async (t) => {
    const studio = `${t.origin}/database/studio/`;
    const policy = (await t.request("GET", studio)).headers.get("content-security-policy");
    assert.match(policy, /^default-src 'none'; script-src 'self';/);
    assert.doesNotMatch(policy, /unsafe|http|\*/);
    const { headers } = await t.request("GET", `${studio}assets/main.js`);
    const again = await t.request("GET", `${studio}assets/main.js`, undefined, {
      "if-none-match": headers.get("etag"),
    });
    assert.equal(again.status, 304);
    assert.equal((await t.request("GET", `${studio}assets/..%2Fmain.tsx`)).status, 404);
  },
);
