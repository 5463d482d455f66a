import { BinaryReader, WireType } from "@bufbuild/protobuf/wire";
import { messageOf } from "../../../adapters/errors.ts";
import { protocolError } from "../protocol.ts";

const decoder = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

/** Walks over a message's fields. One that is not read is skipped, as the protocol asks. */
export class Message {
  /** The number of the current field. */
  field = 0;
  readonly #reader: BinaryReader;
  #wireType = WireType.Varint;
  #isRead = true;

  constructor(bytes: Uint8Array) {
    this.#reader = new BinaryReader(bytes);
  }

  next(): boolean {
    if (!this.#isRead) this.#read(this.#wireType, (reader) => reader.skip(this.#wireType));
    if (this.#reader.pos >= this.#reader.len) return false;
    [this.field, this.#wireType] = this.#read(this.#wireType, (reader) => reader.tag());
    // Hrana has no groups, and skipping them would recurse as deep as the sender likes.
    if (this.#wireType === WireType.StartGroup || this.#wireType === WireType.EndGroup) {
      throw invalid(`field ${this.field} is a group`);
    }
    this.#isRead = false;
    return true;
  }

  int32(): number {
    return this.#read(WireType.Varint, (reader) => reader.int32());
  }

  uint32(): number {
    return this.#read(WireType.Varint, (reader) => reader.uint32());
  }

  sint64(): bigint {
    return BigInt(this.#read(WireType.Varint, (reader) => reader.sint64()));
  }

  bool(): boolean {
    return this.#read(WireType.Varint, (reader) => reader.bool());
  }

  double(): number {
    return this.#read(WireType.Bit64, (reader) => reader.double());
  }

  bytes(): Uint8Array {
    return this.#read(WireType.LengthDelimited, (reader) => reader.bytes());
  }

  string(): string {
    return this.#read(WireType.LengthDelimited, (reader) => decoder.decode(reader.bytes()));
  }

  message(): Message {
    return new Message(this.bytes());
  }

  #read<T>(wireType: WireType, read: (reader: BinaryReader) => T): T {
    if (wireType !== this.#wireType) throw invalid(`field ${this.field} has the wrong wire type`);
    this.#isRead = true;
    let value: T;
    try {
      value = read(this.#reader);
    } catch (error) {
      throw invalid(messageOf(error));
    }
    if (this.#reader.pos > this.#reader.len) throw invalid("it ends inside a field");
    return value;
  }
}

function invalid(problem: string): Error {
  return protocolError(`The request is not valid Protobuf: ${problem}`);
}
