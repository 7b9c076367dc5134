// @ts-check
// Numbers as people read them.

export const MIB = 1 << 20;

const BYTE_UNITS = ["B", "KiB", "MiB", "GiB", "TiB", "PiB"];
const whole = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
const threeDigits = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });
const short = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });

/** @param {number} n */
export const count = (n) => whole.format(n);

/** @param {number} n */
export const compact = (n) => short.format(n);

/** @type {(n: number, noun: string) => string} */
export const plural = (n, noun) => `${count(n)} ${noun}${n === 1 ? "" : "s"}`;

/** @param {number} fraction */
export const percent = (fraction) => `${Number((100 * fraction).toFixed(1))}%`;

/** @param {number} n */
export function bytes(n) {
  let unit = 0;
  for (; n >= 1000 && unit < BYTE_UNITS.length - 1; unit++) n /= 1024;
  return `${threeDigits.format(n)} ${BYTE_UNITS[unit]}`;
}

/** @param {number} seconds */
export function latency(seconds) {
  if (seconds === 0) return "0";
  if (seconds < 1e-3) return `${threeDigits.format(seconds * 1e6)} µs`;
  if (seconds < 1) return `${threeDigits.format(seconds * 1e3)} ms`;
  return `${threeDigits.format(seconds)} s`;
}

/** @param {number} seconds */
export function duration(seconds) {
  if (seconds < 100) return `${Math.max(1, Math.round(seconds))} s`;
  if (seconds < 6000) return `${Math.round(seconds / 60)} min`;
  if (seconds < 172_800) return `${Math.round(seconds / 3600)} h`;
  return `${Math.round(seconds / 86_400)} days`;
}

/**
 * Joins the parts that apply into one line.
 * @param {(string | false | null)[]} parts
 */
export const line = (...parts) => parts.filter(Boolean).join(" · ");
