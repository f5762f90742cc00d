/** Levels or places in a dictionary. A plain array that grows leaves several times its size as garbage. */
export class IntegerList {
  #integers = new Int32Array(16);
  #length = 0;

  get length(): number {
    return this.#length;
  }

  push(integer: number): void {
    if (this.#length === this.#integers.length) {
      const larger = new Int32Array(4 * this.#length);
      larger.set(this.#integers);
      this.#integers = larger;
    }
    this.#integers[this.#length++] = integer;
  }

  /** Not a copy. */
  all(): Int32Array {
    return this.#integers.subarray(0, this.#length);
  }
}
