import type { JSX } from "preact";

export function Health({ state }: { state: "healthy" | "unhealthy" | undefined }): JSX.Element {
  const text = state ?? "checking";
  return <span class={`dot ${text}`} role="img" aria-label={text} title={text} />;
}
