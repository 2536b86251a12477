// Draws a chain on a canvas.

import { segmentColor } from "./colors.js";
import { LABEL_HEIGHT } from "./layout.js";

const UNLIT = "#292d36";
const UNREACHED = "#4a505c";
const FAULT = "#ff5449";
const BACKGROUND = "#101218";

/**
 * @typedef {import("./layout.js").Layout} Layout
 * @typedef {CanvasRenderingContext2D} Context
 */

/**
 * @param {Context} context
 * @param {Layout} layout
 * @param {(led: number) => string | null} colorOf
 * @param {number} reached the LEDs after this one are hollow
 */
export function paintLeds(context, layout, colorOf, reached) {
  const radius = layout.pitch * 0.37;
  context.strokeStyle = UNREACHED;
  context.lineWidth = layout.dense ? 0.5 : 1;
  for (let led = 1; led <= layout.count; led++) {
    const [x, y] = layout.center(led);
    context.beginPath();
    if (layout.dense) context.rect(x - radius, y - radius, 2 * radius, 2 * radius);
    else context.arc(x, y, radius, 0, 2 * Math.PI);
    if (led > reached) {
      context.stroke();
    } else {
      context.fillStyle = colorOf(led) ?? UNLIT;
      context.fill();
    }
  }
}

/** @param {Context} context @param {Layout} layout @param {Segment[]} segments */
export function paintSegments(context, layout, segments) {
  const { pitch, band, tops } = layout;
  const inset = pitch * 0.13;
  segments.forEach((segment, index) => {
    context.fillStyle = segmentColor(index);
    for (const { row, low, high, left, right } of segment.ranges.flatMap((range) =>
      layout.pieces(range),
    )) {
      if (layout.dense && high - low + 1 === layout.columns) {
        context.fillRect(left - 6, tops[row], 2, pitch + 1);
      } else {
        context.fillRect(
          left + inset,
          tops[row] + pitch + band - 1,
          right - left - 2 * inset,
          band,
        );
      }
    }
  });
  context.font = "500 12px Roboto, sans-serif";
  for (const { index, row, left, right, text } of layout.labels) {
    context.fillStyle = segmentColor(index);
    const shown = shorten(context, text, right - left - inset - 4);
    context.fillText(shown, left + inset, tops[row] - LABEL_HEIGHT + 13);
  }
}

/** @param {Context} context @param {Layout} layout @param {Chain} chain */
export function paintFaults(context, layout, { failed_leds, leds_found }) {
  const size = Math.max(layout.pitch * 0.42, 8);
  const marks = new Path2D();
  for (const { led } of failed_leds ?? []) {
    const [x, y] = layout.center(led);
    const arm = size * 0.35;
    const disc = new Path2D();
    disc.arc(x, y, size, 0, 2 * Math.PI);
    context.fillStyle = BACKGROUND;
    context.fill(disc);
    marks.addPath(disc);
    for (const slope of [arm, -arm]) {
      marks.moveTo(x - arm, y - slope);
      marks.lineTo(x + arm, y + slope);
    }
  }
  if (leds_found !== null && leds_found < layout.count) {
    const [center, y] = layout.center(leds_found + 1);
    const x = center - layout.pitch / 2;
    marks.moveTo(x + 3, y - size - 3);
    marks.lineTo(x - 2, y);
    marks.lineTo(x + 2, y);
    marks.lineTo(x - 3, y + size + 3);
  }
  strokeOutlined(context, marks, FAULT, 2.5);
}

/**
 * Outline some LEDs, and dim the others.
 * @param {Context} context
 * @param {Layout} layout
 * @param {LedRange[]} ranges
 * @param {string} color
 */
export function paintFrames(context, layout, ranges, color) {
  const { pitch, tops } = layout;
  const frames = new Path2D();
  for (const { row, left, right } of ranges.flatMap((range) => layout.pieces(range))) {
    frames.roundRect(left, tops[row], right - left, pitch, pitch / 2);
  }
  const veil = new Path2D(frames);
  veil.rect(0, 0, layout.width, layout.height);
  context.fillStyle = `${BACKGROUND}80`;
  context.fill(veil, "evenodd");
  context.strokeStyle = color;
  context.lineWidth = layout.band * 0.75;
  context.stroke(frames);
}

/**
 * Outline the LEDs being edited, with an arrow on each range's last LED.
 * @param {Context} context
 * @param {Layout} layout
 * @param {LedRange[]} ranges
 */
export function paintSelection(context, layout, ranges) {
  paintFrames(context, layout, ranges, "white");
  const arrows = new Path2D();
  const size = Math.max(layout.pitch * 0.2, 4);
  for (const [first, last] of ranges) {
    const [x, y] = layout.center(last);
    const forward = first <= last ? size / 2 : -size / 2;
    arrows.moveTo(x - forward, y - size);
    arrows.lineTo(x + forward, y);
    arrows.lineTo(x - forward, y + size);
  }
  strokeOutlined(context, arrows, "white", 2);
}

/** @param {Context} context @param {Layout} layout @param {number} led */
export function paintCursor(context, layout, led) {
  const ring = new Path2D();
  ring.arc(...layout.center(led), Math.max(layout.pitch * 0.55, 6), 0, 2 * Math.PI);
  strokeOutlined(context, ring, "white", 2);
}

/**
 * Stroke a path with a dark edge, so that it is visible on LEDs of the same colour.
 * @param {Context} context @param {Path2D} path @param {string} color @param {number} width
 */
function strokeOutlined(context, path, color, width) {
  context.lineCap = context.lineJoin = "round";
  context.strokeStyle = BACKGROUND;
  context.lineWidth = width + 3;
  context.stroke(path);
  context.strokeStyle = color;
  context.lineWidth = width;
  context.stroke(path);
}

/** @param {Context} context @param {string} text @param {number} width */
function shorten(context, text, width) {
  const letters = [...text];
  let shown = text;
  while (shown && context.measureText(shown).width > width) {
    letters.pop();
    shown = letters.length ? `${letters.join("")}…` : "";
  }
  return shown;
}
