import type { JSX } from "preact";
import { type ColumnKind, type SqlValue, toHex } from "../sdk.ts";
import { byteSize } from "../ui/words.ts";
import { isNumericKind, toText } from "./values.ts";

const SHOWN_LENGTH = 200;
const SHOWN_BYTES = 16;

/** One line that shows a value as what it is. Undefined is a value that the engine will give. */
export function ValueView(
  { value, kind }: { value: SqlValue | undefined; kind: ColumnKind },
): JSX.Element {
  if (value === undefined) return <span class="value marker">default</span>;
  if (value === null) return <span class="value marker null">NULL</span>;
  if (value === "") return <span class="value marker">empty</span>;
  if (value instanceof Uint8Array) {
    return (
      <span class="value blob">
        <span class="tag">{byteSize(value.length)}</span>
        {toHex(value.subarray(0, SHOWN_BYTES))}
        {value.length > SHOWN_BYTES && "…"}
      </span>
    );
  }
  const text = toText(value, kind);
  const isNumber = typeof value !== "string" || (isNumericKind(kind) && /^-?[\d.]+$/.test(value));
  const look = kind === "json" || kind === "boolean" ? kind : isNumber ? "number" : "text";
  return <span class={`value ${look}`}>{withVisibleControls(text.slice(0, SHOWN_LENGTH))}</span>;
}

/** Unicode has a picture for each control character. Text of spaces alone gets dots. */
function withVisibleControls(text: string): string {
  if (/^ +$/.test(text)) return "·".repeat(text.length);
  return text.replaceAll(/\r?\n/g, "↵").replaceAll(
    /[^ -\uFFFF]/g,
    (char) => String.fromCharCode(0x2400 + char.charCodeAt(0)),
  );
}
