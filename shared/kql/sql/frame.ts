import { tooComplex } from '../faults.js';
import { type Demand, eitherTimes, type Output, type Plan } from './relation.js';

const LONGEST_SQL = 1_000_000;

export interface SharedTable {
  readonly name: string;
  readonly plan: Plan;
  readonly isFixed?: boolean;
}

/**
 * A statement, or a subquery in it that runs once for each row of another. Each has shared tables of its own, because
 * only a WITH inside such a subquery can see the row that it runs for.
 */
export interface Frame {
  /** In order of definition, so each uses only those before it. */
  readonly shared: SharedTable[];
  /** The columns of the row that it runs for. */
  readonly outerIds: ReadonlySet<string>;
  readonly parent?: Frame;
}

/** The frame and those around it, outermost first. */
export function framesAround(frame: Frame): Frame[] {
  return frame.parent ? [...framesAround(frame.parent), frame] : [frame];
}

/** Puts the shared tables that a SELECT reads before it, each with what all of its readers demand. */
export function withShared(shared: readonly SharedTable[], select: string, output: Output): string {
  let text = select;
  let separator = '\n';
  for (const { name, plan, isFixed } of shared.toReversed()) {
    if (!text.includes(`FROM ${name})`) && !output.demands.has(name)) continue;
    const demands = output.demands.get(name) ?? [];
    const demand: Demand = {
      ids: new Set(demands.flatMap((each) => [...each.ids])),
      times: eitherTimes(demands.map((each) => each.times)),
    };
    text = `${name} AS ${isFixed ? 'MATERIALIZED ' : ''}(\n${plan(demand, output)})${separator}${text}`;
    separator = ',\n';
    if (text.length > LONGEST_SQL) throw tooComplex('its SQL is too long');
  }
  return text === select ? select : `WITH ${text}`;
}
