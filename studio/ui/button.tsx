import type { ComponentChildren, JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import { Icon, type IconName } from "./icon.tsx";

interface ButtonProps {
  icon?: IconName;
  /** Names a button that shows only its icon. */
  label?: string;
  look?: "primary" | "danger" | "quiet";
  submits?: boolean;
  disabled?: boolean;
  pressed?: boolean;
  hint?: string;
  onClick?(): void;
  children?: ComponentChildren;
}

export function Button(props: ButtonProps): JSX.Element {
  const { icon, label, look = label ? "quiet" : "", children } = props;
  return (
    <button
      type={props.submits ? "submit" : "button"}
      class={`button ${look} ${children ? "" : "square"}`}
      aria-label={label}
      aria-pressed={props.pressed}
      title={props.hint ?? label}
      disabled={props.disabled}
      onClick={() => props.onClick?.()}
    >
      {icon && <Icon name={icon} />}
      {children}
    </button>
  );
}

export function CopyButton({ text, what }: { text: string; what: string }): JSX.Element | null {
  const [isCopied, setCopied] = useState(false);
  useEffect(() => {
    const timer = setTimeout(() => setCopied(false), 1500);
    return () => clearTimeout(timer);
  }, [isCopied]);
  // There is no clipboard on a page that came over plain HTTP from another machine.
  if (!navigator.clipboard) return null;
  return (
    <Button
      icon={isCopied ? "check" : "copy"}
      label={isCopied ? "Copied" : `Copy ${what}`}
      onClick={() => navigator.clipboard.writeText(text).then(() => setCopied(true), () => {})}
    />
  );
}
