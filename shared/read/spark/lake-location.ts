import { pathToFileURL } from 'node:url';
import { z } from 'zod';
import type { ObjectStore } from '../../ports/object-store.js';

export const locationParameter = z
  .string()
  .regex(/^\P{Cc}+$/u, 'must be a URI or a path')
  .optional();

/** The app's account accepts no keys, and of Hadoop's two drivers only `abfss` signs in with an identity. */
export function hadoopUri({ folder = '', url }: ObjectStore): string {
  // Hadoop takes a path literally, so it must not be percent-encoded.
  if (!url) return decodeURIComponent(pathToFileURL(folder).href);
  const { host, pathname } = new URL(url);
  return `abfss://${pathname.split('/').at(-1)}@${host.replace('.blob.', '.dfs.')}`;
}
