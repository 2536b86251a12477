// The picture of the chain, and a cursor on it that follows the pointer or the arrow keys.

import { element, indexAfterKey, preventFling } from "./dom.js";
import { Layout } from "./layout.js";
import {
  paintCursor,
  paintFaults,
  paintFrames,
  paintLeds,
  paintSegments,
  paintSelection,
} from "./paint.js";

/** A finger that moves less than this is tapping. */
const TAP_PIXELS = 5;
/** The glow is blurred anyway, so it is drawn small. */
const GLOW_SCALE = 0.25;

/**
 * @typedef {object} Listener
 * @property {() => void} moved the cursor has moved, appeared or disappeared
 * @property {(led: number) => void} tapped a click, Enter or Space
 * @property {(led: number) => void} grabbed a press, or the start of a Shift+arrow drag
 * @property {(led: number, columns?: number) => void} dragged `columns` is given for a pointer drag
 *
 * @typedef {object} Scene
 * @property {Chain} chain
 * @property {(led: number) => string | null} colorOf
 * @property {LedRange[]} selection the LEDs being edited
 * @property {Segment[]} neighbours segments that the edit would move
 * @property {LedRange[]} chosen the LEDs that the controls act on, unless that is all
 */

/** Draws the chain on a canvas, and turns pointer and key events into LED numbers. */
export class Stage {
  #glow = element("canvas", { className: "glow" });
  #canvas = element("canvas");
  root = element(
    "div",
    { className: "stage", tabIndex: 0, role: "slider", ariaLabel: "LEDs", ariaValueMin: "1" },
    this.#glow,
    this.#canvas,
  );
  cursor = 1;
  cursorShown = false;
  #listener;
  /** @type {Scene | undefined} */ #scene;
  /** @type {Layout | undefined} */ #layout;
  /** @type {{x: number, y: number, dragging: boolean} | null} */ #press = null;
  #shiftHeld = false;
  #paintPending = false;

  /** @param {Listener} listener */
  constructor(listener) {
    this.#listener = listener;
    const { root } = this;
    root.onpointerdown = (event) => this.#onPointerDown(event);
    root.onpointermove = (event) => this.#onPointerMove(event);
    root.onlostpointercapture = () => {
      this.#press = null;
    };
    root.onclick = (event) => listener.tapped(this.#ledUnder(event));
    root.onkeydown = (event) => this.#onKey(event);
    root.onfocus = () =>
      this.#moveCursor(this.cursor, this.cursorShown || root.matches(":focus-visible"));
    root.onblur = () => this.#moveCursor(this.cursor, false);
    // Lifting a finger fires pointerleave. Keep the cursor, so that its LED's details can be read.
    root.onpointerleave = ({ pointerType }) =>
      this.#moveCursor(this.cursor, pointerType === "touch");
    preventFling(root);
    new ResizeObserver(() => this.#schedulePaint()).observe(root);
  }

  /** @param {Scene} scene */
  show(scene) {
    if (scene.chain !== this.#scene?.chain) this.#layout = undefined;
    this.#scene = scene;
    this.cursor = Math.max(Math.min(this.cursor, scene.chain.leds), 1);
    this.root.ariaValueMax = `${scene.chain.leds}`;
    this.root.ariaValueNow = `${this.cursor}`;
    this.#schedulePaint();
  }

  #schedulePaint() {
    if (this.#paintPending) return;
    this.#paintPending = true;
    requestAnimationFrame(() => {
      this.#paintPending = false;
      this.#paint();
    });
  }

  #currentLayout() {
    const width = this.root.clientWidth;
    if (!width || !this.#scene?.chain.leds) return undefined;
    if (this.#layout?.width !== width) this.#layout = new Layout(this.#scene.chain, width);
    return this.#layout;
  }

  #paint() {
    const layout = this.#currentLayout();
    if (!layout || !this.#scene) return;
    const { chain, colorOf, selection, neighbours, chosen } = this.#scene;
    this.root.style.height = `${layout.height}px`;
    const context = blank(this.#canvas, layout, devicePixelRatio);
    paintLeds(context, layout, colorOf, chain.leds_found ?? chain.leds);
    blank(this.#glow, layout, GLOW_SCALE).drawImage(
      this.#canvas,
      0,
      0,
      layout.width,
      layout.height,
    );
    if (chosen.length) paintFrames(context, layout, chosen, "#ffffff70");
    const moved = (/** @type {Segment} */ old) => neighbours.find(({ id }) => id === old.id) ?? old;
    paintSegments(context, layout, chain.segments.map(moved));
    if (selection.length) paintSelection(context, layout, selection);
    paintFaults(context, layout, chain);
    if (this.cursorShown) paintCursor(context, layout, this.cursor);
  }

  /** @param {MouseEvent} event */
  #ledUnder({ clientX, clientY }) {
    const { left, top } = this.root.getBoundingClientRect();
    return this.#currentLayout()?.ledAt(clientX - left, clientY - top) ?? 1;
  }

  /** @param {number} led */
  #moveCursor(led, shown = true) {
    if (led === this.cursor && shown === this.cursorShown) return;
    this.cursor = led;
    this.cursorShown = shown;
    this.#listener.moved();
  }

  /** @param {PointerEvent} event */
  #onPointerDown(event) {
    if (event.button !== 0 || !event.isPrimary) return;
    this.root.setPointerCapture(event.pointerId);
    this.#press = { x: event.clientX, y: event.clientY, dragging: false };
    this.#shiftHeld = false;
    this.#moveCursor(this.#ledUnder(event));
    this.#listener.grabbed(this.cursor);
  }

  /** @param {PointerEvent} event */
  #onPointerMove(event) {
    if (!event.isPrimary) return;
    this.#moveCursor(this.#ledUnder(event));
    const press = this.#press;
    if (!press) return;
    press.dragging ||= Math.hypot(event.clientX - press.x, event.clientY - press.y) > TAP_PIXELS;
    if (press.dragging) this.#listener.dragged(this.cursor, this.#layout?.columns);
  }

  /** @param {KeyboardEvent} event */
  #onKey(event) {
    const layout = this.#currentLayout();
    if (!layout || event.altKey || event.ctrlKey || event.metaKey) return;
    const next = indexAfterKey(event, this.cursor - 1, layout.count, layout.columns);
    if (event.key === "Enter" || event.key === " ") {
      this.#listener.grabbed(this.cursor);
      this.#listener.tapped(this.cursor);
    } else if (next !== null) {
      if (event.shiftKey && !this.#shiftHeld) this.#listener.grabbed(this.cursor);
      this.#shiftHeld = event.shiftKey;
      this.#moveCursor(next + 1);
      if (event.shiftKey) this.#listener.dragged(this.cursor);
    } else {
      this.#shiftHeld = false;
      return;
    }
    event.preventDefault();
  }
}

/**
 * Clear a canvas, and return its context with the layout's coordinates.
 * @param {HTMLCanvasElement} canvas
 * @param {Layout} layout
 * @param {number} scale
 */
function blank(canvas, { width, height }, scale) {
  canvas.width = Math.ceil(width * scale);
  canvas.height = Math.ceil(height * scale);
  const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  context.scale(canvas.width / width, canvas.height / height);
  return context;
}
