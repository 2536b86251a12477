// Moves the boundary between two adjacent segments: one shrinks as the other grows.

/** Make each range run upwards, and sort them. @param {LedRange[]} ranges @returns {LedRange[]} */
const normalized = (ranges) =>
  ranges
    .map(([a, b]) => /** @type {LedRange} */ ([Math.min(a, b), Math.max(a, b)]))
    .sort(([a], [b]) => a - b);

/**
 * Return the adjacent segments that a resize moves, with their new ranges. None becomes empty.
 * @param {LedRange[]} before the segment's saved ranges
 * @param {LedRange[]} after its draft
 * @param {Segment[]} others
 * @returns {Segment[]}
 */
export function movedNeighbours(before, after, others) {
  if (before.length !== after.length) return [];
  const [old, now] = [normalized(before), normalized(after)];
  return others.flatMap((other) => {
    const ranges = other.ranges.map((range) => {
      let [[low, high]] = normalized([range]);
      const above = old.findIndex(([first]) => first === high + 1);
      const below = old.findIndex(([, last]) => last === low - 1);
      if (above >= 0) high = now[above][0] - 1;
      if (below >= 0) low = now[below][1] + 1;
      if (low > high) return range;
      return /** @type {LedRange} */ (range[0] <= range[1] ? [low, high] : [high, low]);
    });
    return `${ranges}` === `${other.ranges}` ? [] : [{ ...other, ranges }];
  });
}

/**
 * Return the LEDs that a drag may not enter. An adjacent range blocks only its far end.
 * @param {LedRange[]} before the segment's saved ranges
 * @param {LedRange[]} taken the other segments' ranges
 * @returns {LedRange[]}
 */
export function blockedRanges(before, taken) {
  const old = normalized(before);
  return normalized(taken).map(([low, high]) => {
    if (old.some(([first]) => first === high + 1)) return [low, low];
    return old.some(([, last]) => last === low - 1) ? [high, high] : [low, high];
  });
}
