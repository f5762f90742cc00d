import { pipeline, Readable } from 'node:stream';
import { constants, createGzip } from 'node:zlib';
import type { Context, Next } from 'hono';

const compressibleType = /^text\/|json|xml|javascript/;

/** Gzip at its fastest level: rows shrink several times over even so, and an instance has one core. */
export async function compress(context: Context, next: Next): Promise<void> {
  await next();
  const { headers, status } = context.res;
  const compressible = compressibleType.test(headers.get('Content-Type') ?? '') && !headers.has('Content-Encoding');
  if (!compressible || status === 206) return;
  headers.append('Vary', 'Accept-Encoding');
  if (context.req.method === 'HEAD' || !acceptsGzip(context.req.header('Accept-Encoding') ?? '')) return;
  // Asked for only now: the embedded server sends a text quicker when nobody has made a stream of it.
  const { body } = context.res;
  if (!body) return;

  const gzip = createGzip({ level: constants.Z_BEST_SPEED, chunkSize: 128 * 1024 });
  // A failure destroys `gzip`, and so reaches whoever reads the response.
  pipeline(Readable.fromWeb(body), gzip, () => {});
  context.res = new Response(Readable.toWeb(gzip), context.res);
  context.res.headers.set('Content-Encoding', 'gzip');
  context.res.headers.delete('Content-Length');
  const tag = context.res.headers.get('ETag');
  if (tag?.startsWith('"')) context.res.headers.set('ETag', `W/${tag}`);
}

function acceptsGzip(header: string): boolean {
  const offers = header.toLowerCase().replaceAll(' ', '').split(',');
  const offerOf = (coding: string): string | undefined => offers.find((offer) => offer.split(';')[0] === coding);
  const offer = offerOf('gzip') ?? offerOf('*');
  return offer !== undefined && !/;q=0(\.0*)?$/.test(offer);
}
