import uPlot from 'uplot';
import { DAY, MINUTE } from '../../shared/base/units.js';
import { formatBrief } from '../format/numbers.js';
import { type Plot, stackedValues } from './plot.js';
import { seriesOptions } from './series-options.js';

/** About the width of a character in an axis's font. */
const CHARACTER_PIXELS = 6.2;
const Y_AXIS_PIXELS = 52;
const SLANTED_CHARACTERS = 18;

export function plotData(plot: Plot): uPlot.AlignedData {
  return [plot.x.map((start) => start + (plot.binLength ?? 0) / 2), ...inDrawingOrder(plot, stackedValues(plot))];
}

export function plotOptions(plot: Plot, formatY: (value: number) => string): Omit<uPlot.Options, 'width' | 'height'> {
  const style = getComputedStyle(document.documentElement);
  const color = (name: string): string => style.getPropertyValue(`--${name}`).trim();
  const font = `11px ${style.fontFamily}`;
  const axis: uPlot.Axis = { stroke: color('muted'), font, labelFont: font, labelSize: 20, ticks: { show: false } };
  const isShares = plot.stacking === 'shares';
  const wholeNumbers = plot.series.every(({ values }) => values.every((value) => Number.isInteger(value ?? 0)));
  const headroom = isShares ? 1 : 1.08;
  const series = plot.series.map((each, index) => seriesOptions(plot, index, color(each.color)));
  return {
    ms: 1,
    tzDate: (time) => uPlot.tzDate(new Date(time), 'Etc/UTC'),
    legend: { show: false },
    padding: [8, 18, 0, 0],
    scales: {
      x: { time: plot.xIsTime, range: (_, min, max) => xRange(plot, min, max) },
      y: {
        range: (_, min, max) => [
          plot.yMin ?? Math.min(0, min * headroom),
          plot.yMax ?? (Math.max(max * headroom, 0) || 1),
        ],
      },
    },
    axes: [
      { ...axis, label: plot.xTitle, size: 24, grid: { show: false }, ...xTicks(plot) },
      {
        ...axis,
        label: plot.yTitle,
        size: Y_AXIS_PIXELS,
        space: 26,
        incrs: steps(wholeNumbers ? 0 : -9),
        grid: { stroke: color('line-soft'), width: 1 },
        values: (_, ticks) => ticks.map((y) => (y === 0 ? '0' : isShares ? `${y}%` : formatY(y))),
      },
    ],
    series: [{}, ...inDrawingOrder(plot, series)],
  };
}

/** Every series of a stack is drawn from zero, so the tallest goes first and the others cover its foot. */
function inDrawingOrder<T>({ stacking }: Plot, series: T[]): T[] {
  return stacking ? series.toReversed() : series;
}

function xRange({ categories, binLength, kind }: Plot, min: number, max: number): [number, number] {
  const margin = categories ? 0.5 : binLength ? binLength / 2 : kind === 'points' ? (max - min) / 50 : 0;
  return max > min || margin ? [min - margin, max + margin] : [min - 1, max + 1];
}

function xTicks({ categories, xIsTime }: Plot): uPlot.Axis {
  if (!categories) {
    return {
      space: 72,
      values: (_, ticks, _axis, _space, step) => ticks.map((x) => (xIsTime ? timeLabel(x, step) : formatBrief(x))),
    };
  }
  const longest = categories.reduce((most, name) => Math.max(most, name.length + 1), 0);
  const slants = ({ width }: uPlot): boolean => longest * CHARACTER_PIXELS * categories.length > width - Y_AXIS_PIXELS;
  return {
    space: 18,
    incrs: steps(0),
    rotate: (chart) => (slants(chart) ? 45 : 0),
    size: (chart) => 24 + (slants(chart) ? Math.min(longest, SLANTED_CHARACTERS) * CHARACTER_PIXELS * Math.SQRT1_2 : 0),
    values: (chart, ticks) =>
      ticks.map((x) => shortened(categories[x] ?? '', slants(chart) ? SLANTED_CHARACTERS : longest)),
  };
}

function shortened(text: string, length: number): string {
  const line = text.replace(/\s+/g, ' ');
  return line.length > length ? `${line.slice(0, length - 1)}…` : line;
}

function steps(leastPower: number): number[] {
  const powers = Array.from({ length: 20 - leastPower }, (_, index) => index + leastPower);
  return powers.flatMap((power) => [1, 2, 5].map((digit) => Number(`${digit}e${power}`)));
}

function timeLabel(time: number, step: number): string {
  const date = new Date(time);
  if (time % DAY !== 0) return date.toISOString().slice(11, step < 1000 ? 23 : step < MINUTE ? 19 : 16);
  const detail: Intl.DateTimeFormatOptions = step >= 28 * DAY ? { year: 'numeric' } : { day: 'numeric' };
  return date.toLocaleDateString('en', { timeZone: 'UTC', month: 'short', ...detail });
}
