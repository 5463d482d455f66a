/** How many digits a quotient has after the point. */
const QUOTIENT_DIGITS = 20;
const NUMBER = /^([+-]?)(\d*)\.?(\d*)(?:e([+-]?\d{1,3}))?$/i;

/** An exact number: `units` / 10^`scale`. */
export class Decimal {
  constructor(readonly units: bigint, readonly scale: number) {}

  static parse(text: string): Decimal | null {
    const [, sign, whole, fraction, exponent = "0"] = text.length <= 1000 && NUMBER.exec(text) ||
      [];
    if (!whole && !fraction) return null;
    const scale = fraction.length - Number(exponent);
    return new Decimal(
      BigInt(sign + whole + fraction) * 10n ** BigInt(Math.max(0, -scale)),
      Math.max(0, scale),
    );
  }

  plus(other: Decimal): Decimal {
    const scale = Math.max(this.scale, other.scale);
    return new Decimal(this.#unitsAt(scale) + other.#unitsAt(scale), scale);
  }

  minus({ units, scale }: Decimal): Decimal {
    return this.plus(new Decimal(-units, scale));
  }

  times(other: Decimal): Decimal {
    return new Decimal(this.units * other.units, this.scale + other.scale);
  }

  over(other: Decimal): Decimal {
    return new Decimal(
      this.#unitsAt(this.scale + other.scale + QUOTIENT_DIGITS) / other.units,
      this.scale + QUOTIENT_DIGITS,
    );
  }

  /** Towards zero. */
  truncated(): Decimal {
    return new Decimal(this.units / 10n ** BigInt(this.scale), 0);
  }

  toString(): string {
    const digits = String(this.units < 0n ? -this.units : this.units).padStart(this.scale + 1, "0");
    const point = digits.length - this.scale;
    const fraction = digits.slice(point).replace(/0+$/, "");
    return `${this.units < 0n ? "-" : ""}${digits.slice(0, point)}${fraction && `.${fraction}`}`;
  }

  #unitsAt(scale: number): bigint {
    return this.units * 10n ** BigInt(scale - this.scale);
  }
}
