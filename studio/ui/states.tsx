// What a view shows when it has nothing else to.

import type { ComponentChildren, JSX } from "preact";
import type { Loaded } from "../state/async.ts";
import { Button } from "./button.tsx";
import { Icon, type IconName } from "./icon.tsx";

export function Loading({ what }: { what: string }): JSX.Element {
  return (
    <div class="state loading" role="status">
      <span class="spinner" />
      <p>Loading {what}…</p>
    </div>
  );
}

export function Empty(
  props: { icon: IconName; title: string; text?: string; children?: ComponentChildren },
): JSX.Element {
  return (
    <div class="state">
      <Icon name={props.icon} />
      <h2>{props.title}</h2>
      {props.text && <p>{props.text}</p>}
      {props.children && <div class="row">{props.children}</div>}
    </div>
  );
}

export function Failed(
  props: { what: string; error: Error; retry(): void; children?: ComponentChildren },
): JSX.Element {
  return (
    <div class="state failed" role="alert">
      <Icon name="warning" />
      <h2>Could not load {props.what}</h2>
      <p>{props.error.message}</p>
      <div class="row">
        <Button icon="refresh" onClick={props.retry}>Try again</Button>
        {props.children}
      </div>
    </div>
  );
}

export function Await<T>(
  { loaded, what, children }: {
    loaded: Loaded<T>;
    what: string;
    children(value: T): ComponentChildren;
  },
): JSX.Element {
  if (loaded.error) return <Failed what={what} error={loaded.error} retry={loaded.reload} />;
  return loaded.value === undefined ? <Loading what={what} /> : <>{children(loaded.value)}</>;
}

export function Problem(
  { error }: { error: Error | string | null | undefined },
): JSX.Element | null {
  if (!error) return null;
  return (
    <p class="notice problem" role="alert">
      <Icon name="warning" />
      <span>{typeof error === "string" ? error : error.message}</span>
    </p>
  );
}
