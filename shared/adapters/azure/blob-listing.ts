import { ContainerClient } from '@azure/storage-blob';
import type { StoredObject } from '../../ports/object-store.js';
import { bareEtag, listRows } from './storage-calls.js';
import { storageOptions } from './storage-clients.js';

const entities: Readonly<Record<string, string>> = { lt: '<', gt: '>', amp: '&', quot: '"', apos: "'" };

/**
 * Lists a container through the SDK, but reads the blobs out of each page itself. The SDK takes three processor
 * seconds to parse a year of hourly parts, which is many times the rest of a query over them.
 */
export class BlobLister extends ContainerClient {
  constructor({ url, credential }: ContainerClient) {
    super(url, credential, storageOptions);
    this.storageClientContext.pipeline.addPolicy(
      {
        name: 'leaveBlobsUnparsed',
        async sendRequest(request, next) {
          const response = await next(request);
          response.bodyAsText &&= hideBlobs(response.bodyAsText);
          return response;
        },
      },
      { afterPhase: 'Deserialize' },
    );
  }

  objects(store: string, prefix: string): AsyncIterable<StoredObject> {
    const pagesFrom = (continuationToken: string | undefined, limit: object) =>
      this.listBlobsFlat({ prefix, includeMetadata: true, ...limit }).byPage({ continuationToken });
    return listRows(store, pagesFrom, (page) => parseBlobs(page._response.bodyAsText));
  }
}

/** An XML parser passes over a CDATA section, so the SDK still checks the page and finds its continuation token. */
function hideBlobs(page: string): string {
  return page.replace(/<Blobs>(.*)<\/Blobs>/s, '<Blobs/><Unparsed><![CDATA[$1]]></Unparsed>');
}

export function parseBlobs(page: string): StoredObject[] {
  if (!page.includes('</EnumerationResults>')) throw new Error('The reply is not a whole listing of blobs.');
  const blobs = page.split('<Blob>').slice(1);
  return blobs.map((blob) => {
    const required = (element: string): string => {
      const text = textOf(blob, element);
      if (text === undefined) throw new Error(`A listing of blobs has an entry without ${element}.`);
      return text;
    };
    // The service percent-encodes a name that XML cannot hold.
    const [, encodedName] = /<Name Encoded="true">([^<]*)/.exec(blob) ?? [];
    return {
      name: encodedName ? decodeURIComponent(encodedName) : required('Name'),
      size: Number(required('Content-Length')),
      version: bareEtag(required('Etag')),
      modifiedAt: Number(textOf(blob, 'writtenat')) || Date.parse(required('Last-Modified')),
    };
  });
}

function textOf(xml: string, element: string): string | undefined {
  const tag = `<${element}>`;
  const at = xml.indexOf(tag);
  if (at < 0) return undefined;
  const start = at + tag.length;
  const text = xml.slice(start, xml.indexOf('<', start));
  return text.replace(/&(#x|#)?(\w+);/g, (entity, mark: string | undefined, code: string) => {
    if (mark === undefined) return entities[code] ?? entity;
    return String.fromCodePoint(Number.parseInt(code, mark === '#x' ? 16 : 10));
  });
}
