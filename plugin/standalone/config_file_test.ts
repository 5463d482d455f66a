import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readConfigFile } from "./config_file.ts";

async function read(content, env = {}) {
  const path = await Deno.makeTempFile({ suffix: ".json" });
  try {
    await Deno.writeFile(path, Buffer.from(content));
    return await readConfigFile(path, (name) => env[name]);
  } finally {
    await Deno.remove(path);
  }
}

const TEXT = `// Where the data goes\r
{ "adapters": [{ "baseDir": "/srv/données//駅", /* kept */ },], }\r\n`;

Deno.test("comments, trailing commas, a byte-order mark and UTF-16 are accepted", async () => {
  for (const text of [TEXT, `\uFEFF${TEXT}`]) {
    const utf16 = () => Buffer.from(text, "utf16le");
    for (const content of [text, utf16(), utf16().swap16()]) {
      assert.deepEqual(await read(content), { adapters: [{ baseDir: "/srv/données//駅" }] });
    }
  }
});

Deno.test("a variable's value is filled in as plain text, and not in comments", async () => {
  const env = { SECRET: 'a"\\n$&${HOST}', HOST: "db", EMPTY: "" };
  const text = '{ "list": ["u:${SECRET}@${HOST}", "${EMPTY}", "$HOST", 5, null] } // ${UNSET}';
  assert.deepEqual(await read(text, env), { list: [`u:${env.SECRET}@db`, "", "$HOST", 5, null] });
});

Deno.test("a file that cannot be read for certain is refused, and no value is shown", async () => {
  for (
    const [content, cause] of [
      ['{\n  "a": "hunter2"\n  "b": 1 }', /comma expected at line 3, column 3/],
      ['{ "a": hunter2 }', /invalid symbol at line 1, column 8/],
      ['{ "a": "hunter2', /line 1, column 8/],
      ['{ "a": [{ "b": "hunter2",\r\n"b": "" }] }', /"b" is set again at line 2, column 1/],
      ['{ "a": "hunter2${ABSENT}" }', /\$\{ABSENT\}, which is not set/],
      ['{ "a": "${KEY:-hunter2}" }', /more than a variable's name/],
      [Buffer.from('{ "a": "hunter2é" }', "latin1"), /Save it as UTF-8/],
      ["", /it is empty/],
      ["// hunter2\n", /it is empty/],
    ]
  ) {
    await assert.rejects(read(content), { code: "CONFIG_INVALID", message: cause });
    await assert.rejects(read(content), { message: /^Cannot read \S+\.json: (?!.*hunter2).*$/ });
  }
});
