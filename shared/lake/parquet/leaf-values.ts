import { IntegerList } from './integer-list.js';

export type Scalar = string | number | bigint | boolean;

/** A leaf loses its dictionary when most of this many values differ. */
const DICTIONARY_TRIAL = 256;

/** The values of one leaf as they come. Text goes into a dictionary for as long as that pays. */
export class LeafValues {
  /** With `indexes`, each value once. */
  #values: Scalar[] = [];
  #indexes: IntegerList | undefined;
  readonly #places = new Map<Scalar, number>();
  #previous: Scalar | undefined;
  #place = 0;

  constructor(isText: boolean) {
    this.#indexes = isText ? new IntegerList() : undefined;
  }

  add(value: Scalar): void {
    const indexes = this.#indexes;
    if (!indexes) {
      this.#values.push(value);
      return;
    }
    if (value !== this.#previous) {
      this.#previous = value;
      this.#place = this.#places.get(value) ?? this.#addToDictionary(value);
    }
    indexes.push(this.#place);
    if (indexes.length === DICTIONARY_TRIAL && this.#values.length > DICTIONARY_TRIAL / 2)
      this.#dropDictionary(indexes);
  }

  /** Without a dictionary when no value came twice. */
  finish(): { values: readonly Scalar[]; indexes: Int32Array | undefined } {
    const indexes = this.#indexes?.all();
    return { values: this.#values, indexes: indexes && this.#values.length < indexes.length ? indexes : undefined };
  }

  #addToDictionary(value: Scalar): number {
    const place = this.#values.push(value) - 1;
    this.#places.set(value, place);
    return place;
  }

  #dropDictionary(indexes: IntegerList): void {
    this.#values = Array.from(indexes.all(), (index) => this.#values[index] as Scalar);
    this.#indexes = undefined;
  }
}
