import { signal } from "@preact/signals";
import { recall, remember } from "./storage.ts";

const system = matchMedia("(prefers-color-scheme: dark)");
const chosenOrSystem = (): string =>
  recall("localStorage", "theme") ?? (system.matches ? "dark" : "light");

export const theme = signal(chosenOrSystem());

theme.subscribe((value) => document.documentElement.dataset.theme = value);
system.addEventListener("change", () => theme.value = chosenOrSystem());

export function toggleTheme(): void {
  theme.value = theme.value === "dark" ? "light" : "dark";
  remember("localStorage", "theme", theme.value);
}
