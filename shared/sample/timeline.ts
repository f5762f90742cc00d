import { DAY, HOUR, MINUTE } from '../base/units.js';
import { type SampleEvent, TICKS_PER_MS, type Visitor } from './event.js';
import { playHeartbeat } from './heartbeat.js';
import type { SampleOptions } from './options.js';
import { Random } from './random.js';
import { Scene } from './scene.js';
import { newVisitor } from './shop.js';
import { playVisit } from './visits.js';

/** The shortest period that an export has a file for. No scene crosses one, so files are written one after another. */
const SLOT = 5 * MINUTE;
const ITEMS_PER_HEARTBEAT = 70;

/** Events in the order of their five-minute slots, and in no strict order within one, as in a real export. */
export function* sampleEvents(options: Required<Omit<SampleOptions, 'shape'>>): Generator<SampleEvent> {
  const { items, end, seed } = options;
  const length = Math.round(options.days * DAY);
  const start = end - length;
  // The end is part of the seed, so that samples of different periods share no ids.
  const random = new Random(`${seed}/${end}`);
  const timeAt = trafficCurve(start, end);
  const nextVisitor = crowd(random, items);
  const incidentStart = end - Math.min(0.3 * length, 7 * HOUR);
  const incidentEnd = incidentStart + Math.min(0.05 * length, 1.5 * HOUR);
  const heartbeatPeriod = Math.max(MINUTE, Math.ceil((length * ITEMS_PER_HEARTBEAT) / items));

  let nextHeartbeat = start;
  for (let made = 0; made < items; ) {
    const time = Math.min(timeAt(made / items), nextHeartbeat);
    const scene = new Scene(random, time >= incidentStart && time < incidentEnd);
    if (time === nextHeartbeat) {
      playHeartbeat(scene, loadAt(time));
      nextHeartbeat += heartbeatPeriod;
    } else {
      playVisit(scene, nextVisitor());
    }
    const slotStart = Math.floor(time / SLOT) * SLOT;
    const slot = { first: Math.max(slotStart, start), last: Math.min(slotStart + SLOT, end) - 1 };
    const sceneStart = Math.max(slot.first, Math.min(time, slot.last - Math.ceil(scene.elapsedTicks / TICKS_PER_MS)));
    for (const step of scene.steps.slice(0, items - made)) {
      const millis = Math.min(sceneStart + Math.floor(step.offsetTicks / TICKS_PER_MS), slot.last);
      const ticks = String(step.offsetTicks % TICKS_PER_MS).padStart(4, '0');
      yield { step, itemId: random.guid(), time: `${new Date(millis).toISOString().slice(0, -1)}${ticks}Z` };
      made++;
    }
  }
}

/** Traffic as a share of its peak, which is at 15:00 UTC on a weekday. */
function loadAt(time: number): number {
  const daily = 0.6 + 0.4 * Math.cos((2 * Math.PI * (time - 15 * HOUR)) / DAY);
  const weekday = new Date(time).getUTCDay();
  return weekday === 0 || weekday === 6 ? 0.75 * daily : daily;
}

/** Gives the time by which a share of all traffic has happened. Shares must be asked for in rising order. */
function trafficCurve(start: number, end: number): (share: number) => number {
  const steps = Math.ceil((end - start) / HOUR) * 4;
  const stepLength = (end - start) / steps;
  const loadOf = (step: number): number => loadAt(start + step * stepLength);
  let total = 0;
  for (let step = 0; step < steps; step++) total += loadOf(step);

  let step = 0;
  let before = 0;
  return (share) => {
    while (step < steps - 1 && before + loadOf(step) <= share * total) before += loadOf(step++);
    return Math.min(end - 1, Math.floor(start + (step + (share * total - before) / loadOf(step)) * stepLength));
  };
}

/** A few visitors are in the shop at a time. Each stays for several pages, and some return for another session. */
function crowd(random: Random, items: number): () => Visitor {
  const present = Array.from({ length: Math.min(500, Math.ceil(items / 10_000)) }, () => newVisitor(random));
  const regulars = Array.from({ length: Math.min(20_000, Math.ceil(items / 100)) }, () => newVisitor(random));
  return () => {
    const place = random.below(present.length);
    if (random.chance(0.2)) {
      present[place] = random.chance(0.5)
        ? { ...random.pick(regulars), sessionId: random.hex(16) }
        : newVisitor(random);
    }
    return present[place] as Visitor;
  };
}
