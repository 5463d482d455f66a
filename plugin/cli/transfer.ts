import type { ImportOptions } from "../client/types.ts";
import type { Command } from "./command.ts";
import { counting, openUpload, writeAll, writeWhole } from "./files.ts";
import { counted, megabytes, type Output } from "./output.ts";

export const dump: Command = {
  takes: ["TENANT", "[FILE]"],
  help: "Writes a tenant as SQL, to the file or to standard output",
  async run({ client, type, args: [tenant, path = "-"], output }): Promise<void> {
    let bytes = 0;
    const open = async (): Promise<ReadableStream<Uint8Array>> =>
      (await client.dump({ type, tenant })).pipeThrough(
        counting((sofar) => output.progress(`Dumped ${megabytes(bytes = sofar)}`)),
      );
    if (path === "-") return await writeAll(await open(), Deno.stdout);
    await writeWhole(path, open);
    output.result({ file: path, bytes }, `Wrote ${megabytes(bytes)} to ${path}`);
  },
};

export const restore: Command = {
  takes: ["TENANT", "[FILE]"],
  help: "Makes a new tenant from a dump or a SQLite file",
  async run({ client, type, args: [id, path], output }): Promise<void> {
    const started = performance.now();
    let ticker: ReturnType<typeof setInterval> | undefined;
    const file = await openUpload(path, (bytes, size) => {
      showSent(output, bytes, size);
      if (bytes < size) return;
      ticker = setInterval(() => {
        output.progress(`Restoring, ${Math.round((performance.now() - started) / 1000)} s`);
      }, 250);
    });
    const reply = await client.restore(id, file, { type }).finally(() => clearInterval(ticker));
    output.result(reply, `${id} is restored on ${reply.type}`);
  },
};

export const importFile: Command = {
  takes: ["TENANT", "TABLE", "[FILE]"],
  help: "Inserts all the rows of a CSV, TSV, JSON or NDJSON file, or none",
  flags: {
    create: { help: "Make the table from the file" },
    format: { value: "NAME", help: "csv, tsv, json or ndjson" },
    encoding: { value: "NAME", help: "Such as shift_jis" },
    delimiter: { value: "CHARACTER", help: "What stands between two cells" },
    decimal: { value: "CHARACTER", help: "A point or a comma" },
    header: { value: "LINE", help: "The line that names the columns" },
  },
  async run({ client, type, args: [tenant, table, path], flags, output }): Promise<void> {
    const header = flags.wholeNumber("header");
    const file = await openUpload(path, (bytes, size) => showSent(output, bytes, size));
    const reply = await client.importTable(table, file, {
      type,
      tenant,
      header,
      create: flags.has("create"),
      format: flags.text("format") as ImportOptions["format"],
      encoding: flags.text("encoding"),
      delimiter: flags.text("delimiter"),
      decimal: flags.text("decimal") as ImportOptions["decimal"],
      onProgress: ({ stage, rows, share }) =>
        output.progress(`${Math.round(100 * share)}%, ${stage} row ${rows}`),
    });
    output.result(reply, `Inserted ${counted(reply.inserted, "row")}`);
  },
};

function showSent(output: Output, bytes: number, size: number): void {
  output.progress(`Sent ${megabytes(bytes)} of ${megabytes(size)}`);
}
