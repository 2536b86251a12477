// Computes where each LED and label goes. LEDs run left to right in rows, as large as will fit.
// Sizes are in CSS pixels.

export const MARGIN = 12;
export const LABEL_HEIGHT = 17;
const LARGEST_PITCH = 44;
const SMALLEST_PITCH = 4;
/** The height that the LEDs may fill, as a multiple of the width. A long chain gets more. */
const HEIGHT_PER_WIDTH = { short: 0.2, long: 0.6 };
const LONG_CHAIN_LEDS = 2000;
/** If more rows than this need labels, none are drawn: they would fill most of the picture. */
const MOST_LABEL_ROWS = 12;

/** @typedef {{row: number, left: number, right: number, low: number, high: number}} Piece */

/** The positions of a chain's LEDs and segment labels at one width. */
export class Layout {
  /**
   * @param {Chain} chain
   * @param {number} width
   */
  constructor(chain, width) {
    this.width = width;
    this.count = chain.leds;
    const room = width - 2 * MARGIN;
    this.columns = columnsFor(this.count, room);
    this.pitch = Math.min(room / this.columns, LARGEST_PITCH);
    this.left = (width - this.columns * this.pitch) / 2;
    /** Whether the LEDs are too small for circles, or for a segment line below every row. */
    this.dense = this.pitch < 9;
    /** The thickness of the line below a segment's LEDs. */
    this.band = this.dense ? 1 : 2;

    const labels = chain.segments.flatMap((segment, index) => {
      const pieces = segment.ranges.flatMap((range) => this.pieces(range));
      if (!pieces.length) return []; // past the last LED found with `leds: auto`
      const widest = pieces.reduce((a, b) => (b.high - b.low > a.high - a.low ? b : a));
      const roomy = pieces.find(({ left, right }) => right - left > room / 4);
      return { ...(roomy ?? widest), index, text: segment.label };
    });
    const rows = new Set(labels.map((label) => label.row));
    if (rows.size > MOST_LABEL_ROWS) rows.clear();
    this.labels = labels.filter((label) => rows.has(label.row));
    for (const label of this.labels) {
      const later = labels.filter(({ row, left }) => row === label.row && left > label.left);
      label.right = Math.min(width - MARGIN, ...later.map(({ left }) => left));
    }

    /** The top of each row. @type {number[]} */
    this.tops = [];
    let y = MARGIN;
    for (let row = 0; row * this.columns < this.count; row++) {
      if (rows.has(row)) y += LABEL_HEIGHT;
      this.tops.push(y);
      y += this.pitch + (chain.segments.length ? (this.dense ? 1 : 7) : 0);
    }
    this.height = Math.ceil(y + MARGIN);
  }

  /** @param {number} led @returns {[number, number]} */
  center(led) {
    const column = (led - 1) % this.columns;
    const top = this.tops[(led - 1 - column) / this.columns];
    return [this.left + (column + 0.5) * this.pitch, top + this.pitch / 2];
  }

  /**
   * Return the LED nearest to a point. A label counts as the row below it.
   * @param {number} x
   * @param {number} y
   */
  ledAt(x, y) {
    const row = this.tops.findIndex((top) => y < top + this.pitch + 2 * this.band);
    const column = Math.min(
      Math.max(Math.floor((x - this.left) / this.pitch), 0),
      this.columns - 1,
    );
    return Math.min((row < 0 ? this.tops.length - 1 : row) * this.columns + column + 1, this.count);
  }

  /** Cut a range into one piece for each row. @param {LedRange} range @returns {Piece[]} */
  pieces(range) {
    const pieces = [];
    const end = Math.min(Math.max(...range), this.count);
    for (let low = Math.min(...range); low <= end; ) {
      const row = Math.floor((low - 1) / this.columns);
      const high = Math.min((row + 1) * this.columns, end);
      const left = this.left + (low - 1 - row * this.columns) * this.pitch;
      pieces.push({ row, low, high, left, right: left + (high - low + 1) * this.pitch });
      low = high + 1;
    }
    return pieces;
  }
}

/** @param {number} count @param {number} room */
function columnsFor(count, room) {
  const { short, long } = HEIGHT_PER_WIDTH;
  const height =
    Math.min(room, 500) * (short + (long - short) * Math.min(count / LONG_CHAIN_LEDS, 1));
  const pitch = Math.max(Math.sqrt((room * height) / count), SMALLEST_PITCH);
  const rows = Math.max(Math.round(count / Math.max(room / pitch, 16)), 1);
  const columns = Math.ceil(count / rows);
  // Rows of a round length are easier to count along.
  return columns > 40 ? 10 * Math.round(columns / 10) : columns;
}
