/** Sizes are in bytes, and lengths of time in milliseconds. */

export const MEGABYTE = 2 ** 20;

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;
