import type { ComponentChildren, JSX } from "preact";
import { Icon } from "./icon.tsx";

interface Bound<T> {
  label: string;
  value: T;
  onChange(value: NoInfer<T>): void;
  /** The label is for screen readers alone. */
  hidesLabel?: boolean;
  disabled?: boolean;
}

function Labelled(
  { label, hidesLabel, children }: {
    label: string;
    hidesLabel?: boolean;
    children: ComponentChildren;
  },
): JSX.Element {
  if (hidesLabel) return <>{children}</>;
  return (
    <label class="field">
      <span>{label}</span>
      {children}
    </label>
  );
}

export function TextField(
  props: Bound<string> & {
    placeholder?: string;
    isSecret?: boolean;
    autofocus?: boolean;
    list?: string;
  },
): JSX.Element {
  const shared = {
    "aria-label": props.label,
    value: props.value,
    placeholder: props.placeholder,
    disabled: props.disabled,
    autofocus: props.autofocus,
    autocomplete: "off",
    spellcheck: false,
    onInput: (event: Event) => props.onChange((event.target as HTMLInputElement).value),
  };
  return (
    <Labelled {...props}>
      {props.isSecret
        ? <input type="password" {...shared} />
        : <input list={props.list} {...shared} />}
    </Labelled>
  );
}

export function SelectField<T extends string>(
  props: Bound<T> & { options: readonly (T | readonly [value: T, text: string])[] },
): JSX.Element {
  return (
    <Labelled {...props}>
      <select
        aria-label={props.label}
        value={props.value}
        disabled={props.disabled}
        onChange={(event) => props.onChange(event.currentTarget.value as T)}
      >
        {props.options.map((option) => {
          const [value, text] = typeof option === "string" ? [option, option] : option;
          return <option key={value} value={value}>{text}</option>;
        })}
      </select>
    </Labelled>
  );
}

export function CheckField(props: Bound<boolean> & { text?: string }): JSX.Element {
  return (
    <label class="check">
      <input
        type="checkbox"
        aria-label={props.label}
        checked={props.value}
        disabled={props.disabled}
        onChange={(event) => props.onChange(event.currentTarget.checked)}
      />
      {props.text ?? props.label}
    </label>
  );
}

export function SearchField({ label, value, onChange }: Bound<string>): JSX.Element {
  return (
    <div class="search">
      <Icon name="search" />
      <input
        type="search"
        aria-label={label}
        placeholder={label}
        value={value}
        spellcheck={false}
        onInput={(event) => onChange(event.currentTarget.value)}
      />
    </div>
  );
}

/** A few buttons, of which one is on. */
export function Choice<T extends string>(props: Bound<T> & { options: readonly T[] }): JSX.Element {
  return (
    <div class="choice" role="group" aria-label={props.label}>
      {props.options.map((option) => (
        <button
          key={option}
          type="button"
          aria-pressed={option === props.value}
          onClick={() => props.onChange(option)}
        >
          {option}
        </button>
      ))}
    </div>
  );
}
