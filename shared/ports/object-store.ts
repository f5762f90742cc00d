export interface StoredObject {
  readonly name: string;
  readonly size: number;
  /** Opaque, and different when the object has been replaced. */
  readonly version: string;
  readonly modifiedAt: number;
}

/** Bytes in memory, or a file on this machine, which the store leaves in place and the caller does not change. */
export type Content = Uint8Array | { readonly file: string };

/** Whole files by `/`-separated name: a blob container on Azure, a folder when embedded. Writes are atomic and durable. */
export interface ObjectStore {
  /** False, with nothing changed, when the name is taken. */
  create(name: string, content: Content): Promise<boolean>;
  /** Creates or replaces. */
  put(name: string, content: Content): Promise<void>;
  /**
   * Copies a file of this machine into an empty object that the caller has created. False, with nothing stored, when
   * that has been deleted. Alone among the writes it is not atomic: the object is whole once it has the file's size.
   */
  fill(name: string, file: string): Promise<boolean>;
  /** Undefined when the object is gone, or is no longer at `version`. */
  read(name: string, options?: { offset?: number; length?: number; version?: string }): Promise<Buffer | undefined>;
  /** Every object under a prefix that is empty or ends in `/`, in name order. */
  list(prefix: string): AsyncIterable<StoredObject>;
  /** Deleting what is absent succeeds. */
  delete(name: string): Promise<void>;
  /** Removes what writes that began before `time`, by the machine's clock, have left. Absent where they leave nothing. */
  removeDrafts?(time: number): Promise<void>;
  /** Set when the objects are plain files under this folder, which can be read in place. */
  readonly folder?: string;
  /** Set when the objects are blobs: the container's address, without a token. */
  readonly url?: string;
}
