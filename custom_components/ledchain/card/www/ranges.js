// Parses and formats LED ranges as the bridge's config writes them: "7", "144-100, 98-73".

/** @param {LedRange} range @param {number} led */
export const holds = ([first, last], led) => (led - first) * (led - last) <= 0;

/** @param {LedRange[]} ranges @param {number} led */
export const anyHolds = (ranges, led) => ranges.some((range) => holds(range, led));

/** @param {LedRange[]} ranges @returns {LedRange[]} */
export const reversed = (ranges) =>
  ranges.map(([first, last]) => /** @type {LedRange} */ ([last, first])).reverse();

/** @param {LedRange[]} ranges */
export const format = (ranges) =>
  ranges.map(([first, last]) => (first === last ? `${first}` : `${first}-${last}`)).join(", ");

/**
 * @param {string} text
 * @param {number} count LEDs on the chain
 * @returns {LedRange[] | null} null if the text is invalid or names an LED outside the chain
 */
export function parse(text, count) {
  /** @type {LedRange[]} */
  const ranges = text.split(",").map((part) => {
    const match = /^\s*(\d+)\s*(?:[-–]\s*(\d+)\s*)?$/.exec(part);
    return [Number(match?.[1]), Number(match?.[2] ?? match?.[1])];
  });
  return ranges.flat().every((led) => led >= 1 && led <= count) ? ranges : null;
}

/**
 * Return the LED nearest to `target` that `start` can reach without entering a taken range.
 * @param {number} start
 * @param {number} target
 * @param {LedRange[]} taken
 */
export function reach(start, target, taken) {
  const ends = taken.flat();
  const floor = Math.max(...ends.filter((led) => led < start)) + 1;
  const ceiling = Math.min(...ends.filter((led) => led > start)) - 1;
  return Math.min(Math.max(target, floor), ceiling);
}

/** List every LED of the ranges, in order. @param {LedRange[]} ranges */
export const expand = (ranges) =>
  ranges.flatMap(([first, last]) =>
    Array.from({ length: Math.abs(last - first) + 1 }, (_, step) =>
      first <= last ? first + step : first - step,
    ),
  );

/** Join consecutive LEDs into ranges: the inverse of `expand`. @param {number[]} leds */
export function runs(leds) {
  /** @type {LedRange[]} */
  const ranges = [];
  for (const led of leds) {
    const range = ranges.at(-1);
    if (range && Math.abs(led - range[1]) === 1 && !holds(range, led)) range[1] = led;
    else ranges.push([led, led]);
  }
  return ranges;
}
