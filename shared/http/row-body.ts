/** V8 writes and encodes short texts about twice as fast as one long one. */
const SLICE_ROWS = 10;
const CHUNK_ROWS = 200;

export type ResponseBody = string | ReadableStream<Uint8Array>;

interface Layout<Row> {
  readonly opening?: string;
  readonly separator?: string;
  readonly closing?: string;
  write(rows: Row[]): string;
}

/** A response's body. A long one is written chunk by chunk, as it is read. */
export function rowBody<Row>(rows: Row[], layout: Layout<Row>): ResponseBody {
  const { opening = '', separator = '', closing = '', write } = layout;
  if (rows.length <= CHUNK_ROWS) return opening + write(rows) + closing;
  let start = 0;
  return new ReadableStream({
    pull(controller) {
      const pieces: Buffer[] = [];
      for (const end = Math.min(start + CHUNK_ROWS, rows.length); start < end; start += SLICE_ROWS) {
        pieces.push(Buffer.from(start === 0 ? opening : separator));
        pieces.push(Buffer.from(write(rows.slice(start, start + SLICE_ROWS))));
      }
      const isLast = start >= rows.length;
      controller.enqueue(Buffer.concat(isLast ? [...pieces, Buffer.from(closing)] : pieces));
      if (isLast) controller.close();
    },
  });
}

/** A JSON object in which the rows stand under `name`, between other members. */
export function jsonRowBody<Row>(
  before: object,
  name: string,
  rows: Row[],
  after: object,
  write = (slice: Row[]): string => JSON.stringify(slice).slice(1, -1),
): ResponseBody {
  const [first, last] = [before, after].map((members) => JSON.stringify(members).slice(1, -1));
  return rowBody(rows, {
    opening: `{${first && `${first},`}"${name}":[`,
    separator: ',',
    closing: `]${last && `,${last}`}}`,
    write,
  });
}
