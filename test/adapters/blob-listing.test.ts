import { ContainerClient } from '@azure/storage-blob';
import { expect, it } from 'vitest';
import { parseBlobs } from '../../shared/adapters/azure/blob-listing.js';
import { BlobObjectStore } from '../../shared/adapters/azure/blob-object-store.js';
import { collect } from '../ports/sides.js';
import { useEmulators } from '../support/emulators.js';
import { startFaultProxy } from '../support/fault-proxy.js';

const emulators = useEmulators();
const properties =
  '<Properties><Last-Modified>Sun, 01 Mar 2026 08:00:00 GMT</Last-Modified><Etag>0x1</Etag><Content-Length>7</Content-Length></Properties>';
const pageOf = (blob) => `<EnumerationResults><Blobs><Blob>${blob}</Blob></Blobs><NextMarker /></EnumerationResults>`;

it('lists what the SDK lists, with odd names and over several pages', async () => {
  const container = (await emulators.create()).storage.blobs.getContainerClient('things');
  await container.create();
  for (const name of ['a&b <Blob>', `"it's"`, 'é ]]> $1 &amp;', 'plain', 'x/y'])
    await container.uploadBlockBlob(name, 'abc', 3);
  const expected = (await collect(container.listBlobsFlat())).map(({ name, properties }) => ({
    name,
    size: 3,
    version: properties.etag.replaceAll('"', ''),
    modifiedAt: properties.lastModified.getTime(),
  }));

  const signed = await container.generateSasUrl({ permissions: 'rl', expiresOn: new Date(Date.now() + 60_000) });
  const proxy = await startFaultProxy(container.url);
  proxy.add((call, forward) => forward({ path: `${call.path}&maxresults=2` }));
  expect(await collect(new BlobObjectStore(new ContainerClient(proxy.reroute(signed))).list(''))).toEqual(expected);
  expect(proxy.count('list')).toBe(3);
});

it.each([
  ['<Name Encoded="true">a%EF%BF%BF</Name>', 'a\uffff'],
  ['<Name>a&#xD;&#10;</Name>', 'a\r\n'],
])('reads the name %s', (name, expected) => {
  expect(parseBlobs(pageOf(name + properties))).toMatchObject([{ name: expected, size: 7 }]);
});

it('refuses a page that is cut short or lacks a field, rather than list fewer blobs', () => {
  expect(() => parseBlobs(pageOf(`<Name>a</Name>${properties}`).slice(0, -30))).toThrow('not a whole listing');
  expect(() => parseBlobs(pageOf('<Name>a</Name>'))).toThrow('without Content-Length');
});
