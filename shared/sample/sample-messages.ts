import { DAY, SECOND } from '../base/units.js';
import { sampleRecords } from './records.js';

const RECORDS_PER_MESSAGE = 50;

const subjects = ['sensor', 'pump', 'valve', 'gateway', 'meter'];
const events = ['started', 'stopped', 'reports a fault', 'is running hot', 'is running well'];

/** The bodies for the second that ends at `now`: `count` records in envelopes, or as many plain messages. */
export function sampleBodies(kind: 'telemetry' | 'text', count: number, now: number): Buffer[] {
  if (kind === 'text') return Array.from({ length: count }, () => Buffer.from(sentence()));
  const seed = Math.floor(Math.random() * 2 ** 32);
  const records = [...sampleRecords({ shape: 'diagnostic', items: count, days: SECOND / DAY, end: now, seed })];
  const bodies: Buffer[] = [];
  for (let at = 0; at < records.length; at += RECORDS_PER_MESSAGE) {
    const texts = records.slice(at, at + RECORDS_PER_MESSAGE).map(({ text }) => text);
    bodies.push(Buffer.from(`{"records":[${texts.join(',')}]}`));
  }
  return bodies;
}

function sentence(): string {
  const anyOf = (words: readonly string[]): string | undefined => words[Math.floor(Math.random() * words.length)];
  return `${anyOf(subjects)} ${Math.floor(Math.random() * 1000)} ${anyOf(events)}`;
}
