// The benchmark uses this too.

import { ensurePackage, findProgram } from "./servers/process.ts";

export function findChromium() {
  return ["chromium", "chromium-browser", "google-chrome"].map((name) => findProgram(name)).find(
    Boolean,
  );
}

/** Installs it if it can. Null, or else what the user must run. */
export function prepareBrowser() {
  return ensurePackage("chromium", findChromium);
}

export async function launchChromium() {
  const { chromium } = await import("playwright-core");
  return await chromium.launch({
    executablePath: findChromium(),
    args: ["--disable-gpu", "--disable-quic", "--disable-component-update"],
  });
}
