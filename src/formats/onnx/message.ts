import { PbfReader } from 'pbf';

const [VARINT, FIXED64, BYTES, FIXED32] = [0, 1, 2, 5];

/** A protobuf message, by field number. Its bytes stay views of the file, so that weights can be written back in place. */
export class Message {
  private readonly fields = new Map<number, (number | Uint8Array)[]>();

  constructor(bytes: Uint8Array = new Uint8Array()) {
    const reader = new PbfReader(bytes);
    while (reader.pos < bytes.length) {
      const tag = reader.readVarint();
      const [field, type] = [tag >>> 3, tag & 7];
      if (field === 0 || ![VARINT, FIXED64, BYTES, FIXED32].includes(type)) throw new Error('it is no protobuf');
      let value: number | Uint8Array;
      if (type === VARINT) value = reader.readVarint(true);
      else if (type === BYTES) value = reader.readBytes();
      else value = bytes.subarray(reader.pos, (reader.pos += type === FIXED32 ? 4 : 8));
      if (!this.fields.get(field)?.push(value)) this.fields.set(field, [value]);
    }
    if (reader.pos > bytes.length) throw new Error('it ends within a field');
  }

  has(field: number): boolean {
    return this.fields.has(field);
  }

  blocks(field: number): Uint8Array[] {
    return (this.fields.get(field) ?? []).filter((value) => typeof value !== 'number');
  }

  messages(field: number): Message[] {
    return this.blocks(field).map((bytes) => new Message(bytes));
  }

  message(field: number): Message {
    return new Message(this.blocks(field).at(-1));
  }

  texts(field: number): string[] {
    return this.blocks(field).map((bytes) => new TextDecoder().decode(bytes));
  }

  text(field: number): string {
    return this.texts(field).at(-1) ?? '';
  }

  /** Packed or not. */
  integers(field: number): number[] {
    return (this.fields.get(field) ?? []).flatMap((value) => {
      if (typeof value === 'number') return value;
      const [reader, unpacked]: [PbfReader, number[]] = [new PbfReader(value), []];
      while (reader.pos < value.length) unpacked.push(reader.readVarint(true));
      return unpacked;
    });
  }

  integer(field: number): number {
    return this.integers(field).at(-1) ?? 0;
  }

  /** Packed or not. */
  floats(field: number): number[] {
    return this.blocks(field).flatMap((bytes) => Array.from(new Float32Array(Uint8Array.from(bytes).buffer)));
  }
}
