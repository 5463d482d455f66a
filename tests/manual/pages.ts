import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

export const PAGES = [
  "README.md",
  ...["concepts", "guides"].flatMap((folder) =>
    [...Deno.readDirSync(ROOT + folder)].map(({ name }) => `${folder}/${name}`)
  ).filter((path) => path.endsWith(".md")),
];

export function read(page) {
  return Deno.readTextFileSync(ROOT + page);
}

export function codeBlocks(page) {
  return [...read(page).matchAll(/^```(\w+)\n([^]*?)^```/gm)]
    .map(([, language, code]) => ({ language, code }));
}
