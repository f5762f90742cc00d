import type { ChunkReport } from '../../shared/ingest/files/file-reading.js';

/** What has happened in a file since the last report. */
export interface FileReport {
  readonly path: string;
  /** Negative when bytes that were reported have to be read again. */
  readonly bytes: number;
  readonly items: number;
  readonly otherEvents: number;
  readonly unconverted?: ChunkReport['unconverted'];
  readonly rejects: readonly { readonly place: string; readonly reason: string }[];
  readonly failure?: string;
}

export type Report = (report: FileReport) => void;

export function reportOfChunk(path: string, bytes: number, chunk: ChunkReport): FileReport {
  const { items, otherEvents, unconverted } = chunk;
  const rejects = chunk.rejects.map(({ offset, member, reason }) => ({
    place: member ? `${path}/${member.name}, byte ${member.offset}` : `${path}, byte ${offset}`,
    reason,
  }));
  return { path, bytes, items, otherEvents, unconverted, rejects };
}

export function reportOfBytes(path: string, bytes: number): FileReport {
  return { path, bytes, items: 0, otherEvents: 0, rejects: [] };
}
