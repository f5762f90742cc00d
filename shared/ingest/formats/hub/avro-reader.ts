/** As much of an Avro schema as Capture uses. An array is a union. */
export type AvroSchema =
  | string
  | readonly AvroSchema[]
  | { readonly type: string; readonly values?: AvroSchema; readonly fields?: { name: string; type: AvroSchema }[] };

export type AvroValue = null | boolean | number | string | Buffer | Map<string, AvroValue>;

export class AvroError extends Error {
  override readonly name = 'AvroError';
}

export class AvroEndError extends AvroError {
  constructor() {
    super('it ends in the middle of a value');
  }
}

/**
 * Reads Avro's binary encoding, and checks each length against the bytes that are there. avsc does not: one damaged
 * byte in the size of a map keeps it in a loop for hours.
 */
export class AvroReader {
  readonly #bytes: Buffer;
  at = 0;

  constructor(bytes: Buffer) {
    this.#bytes = bytes;
  }

  take(length: number): Buffer {
    if (length < 0) throw new AvroError('a length is negative');
    if (this.at + length > this.#bytes.length) throw new AvroEndError();
    this.at += length;
    return this.#bytes.subarray(this.at - length, this.at);
  }

  /** Zigzag, seven bits a byte. */
  long(): number {
    let zigzag = 0n;
    for (let shift = 0n; shift < 70n; shift += 7n) {
      const byte = this.take(1).readUInt8();
      zigzag |= BigInt(byte & 0x7f) << shift;
      if (byte < 0x80) return Number((zigzag >> 1n) ^ -(zigzag & 1n));
    }
    throw new AvroError('a number is too long');
  }

  value(schema: AvroSchema | undefined): AvroValue {
    if (typeof schema === 'string') return this.#primitive(schema);
    if (typeof schema !== 'object' || schema === null) throw new AvroError('a value is of no type in its schema');
    if (!('type' in schema)) return this.value(schema[this.long()]);
    if (schema.type === 'map') return this.#map(schema.values);
    if (!Array.isArray(schema.fields)) return this.#primitive(schema.type);
    return new Map(schema.fields.map((field) => [field?.name, this.value(field?.type)]));
  }

  #primitive(type: string): AvroValue {
    switch (type) {
      case 'null':
        return null;
      case 'boolean':
        return this.take(1).readUInt8() !== 0;
      case 'int':
      case 'long':
        return this.long();
      case 'double':
        return this.take(8).readDoubleLE();
      case 'bytes':
        return this.take(this.long());
      case 'string':
        return this.take(this.long()).toString();
      default:
        throw new AvroError('its schema has a type that Capture does not use');
    }
  }

  #map(values: AvroSchema | undefined): Map<string, AvroValue> {
    const map = new Map<string, AvroValue>();
    for (let count = this.long(); count !== 0; count = this.long()) {
      // A negative count is followed by the size in bytes.
      if (count < 0) this.long();
      for (let left = Math.abs(count); left > 0; left--) map.set(this.take(this.long()).toString(), this.value(values));
    }
    return map;
  }
}
