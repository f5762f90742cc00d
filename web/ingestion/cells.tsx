import type { VNode } from 'preact';
import type { Json } from '../../shared/base/json.js';
import { formatAgo, formatTime } from '../format/values.js';

export function Ago({ timestamp }: { timestamp: Json | undefined }): VNode | null {
  return typeof timestamp === 'string' ? (
    <span title={`${formatTime(timestamp)} UTC`}>{formatAgo(timestamp)}</span>
  ) : null;
}

/** Azure's paths repeat a long resource id. What tells files apart is before and after it. */
export function FileName({ path }: { path: string }): VNode {
  return (
    <span class="path" title={path}>
      <bdi>{path.replace(/\/(?:Workspace)?ResourceId=\/.*\/(?=[^/]+\/y=\d{4}\/)/i, '/…/')}</bdi>
    </span>
  );
}
