import { button, bytes, element } from "./dom.js";
import { throttled } from "./pacing.js";
import { ColorPicker } from "./picker.js";
import { anyHolds, expand, format, runs } from "./ranges.js";
import { Slider } from "./slider.js";
import { ledCount } from "./words.js";

const MOST_UNDO_STEPS = 30;
const WIDEST_BRUSH_LEDS = 25;

/**
 * @typedef {object} Stroke
 * @property {string} light the id of the light along which `leds` are counted
 * @property {Rgb} color
 * @property {Set<number>} leds
 * @property {Promise<unknown>} before the bridge's `painting` as the stroke began
 */

/** The panel that paints LEDs as a finger, the mouse or the arrow keys move over the picture. */
export class PaintPanel {
  /** @type {Rgb} */ #color = [255, 0, 0];
  /** @type {Stroke[]} */ #strokes = [];
  /** Painted LEDs to send, in order. @type {{light: string, leds: number[], color: Rgb}[]} */
  #unsent = [];
  /** @type {Target | undefined} */ #target;
  #last = 1;
  #size = new Slider("Brush", [1, WIDEST_BRUSH_LEDS], () => {}, ledCount);
  #undo = button("Undo", () => this.#onUndo());
  #remote;
  #flush = throttled(async () => {
    while (this.#unsent.length) {
      const { light } = this.#unsent[0];
      const end = this.#unsent.findIndex((dab) => dab.light !== light);
      const pixels = this.#unsent
        .splice(0, end < 0 ? this.#unsent.length : end)
        .map(({ leds, color }) => ({ leds: format(runs(leds)), color }));
      await this.#remote.send("paint", { pixels, transition: 0 }, light);
    }
  });

  /** @param {Remote} remote */
  constructor(remote) {
    this.#remote = remote;
    const picker = new ColorPicker((color) => {
      this.#color = color;
    }, true);
    picker.show(this.#color);
    this.#size.set(1);
    const hint = element("p", { className: "caption" }, "Draw on the LEDs above.");
    const fill = button("Fill", () => this.#onFill());
    const actions = element("div", { className: "row" }, hint, this.#undo, fill);
    this.root = element("div", { className: "stack" }, picker.root, this.#size.root, actions);
  }

  /** @param {Target} target */
  show(target) {
    if (target.chain.leds !== this.#target?.chain.leds) this.#strokes = [];
    if (target.chain.id !== this.#target?.chain.id) this.#strokes = [];
    this.#target = target;
    this.#undo.hidden = !target.chain.requests.includes("painting");
    this.#undo.ariaDisabled = `${!this.#strokes.length}`;
  }

  /** @param {number} led */
  grab(led) {
    if (!this.#target) return;
    this.#begin(this.#target.chain.id);
    this.#last = led;
    this.drag(led);
  }

  /** @param {number} led @param {number} columns of the picture */
  drag(led, columns = Number.POSITIVE_INFINITY) {
    if (!this.#target) return;
    const { chain, light } = this.#target;
    // A fast drag skips LEDs, so fill the gap within a row. Between rows, there is no gap to fill.
    const sameRow = Math.floor((led - 1) / columns) === Math.floor((this.#last - 1) / columns);
    const from = sameRow ? this.#last : led;
    this.#last = led;
    const low = Math.min(from, led) - Math.floor((this.#size.value - 1) / 2);
    const high = Math.max(from, led) + Math.floor(this.#size.value / 2);
    const parts = light === chain && chain.segments.length ? chain.segments : [light];
    const ranges = parts.flatMap((part) => part.ranges);
    this.#dab(expand([[low, high]]).filter((each) => anyHolds(ranges, each)));
  }

  /** @param {string} light */
  #begin(light) {
    const before = this.#undo.hidden
      ? Promise.resolve()
      : this.#remote.ask("painting", {}, light).catch(() => {});
    const kept = this.#strokes.filter(({ leds }) => leds.size).slice(1 - MOST_UNDO_STEPS);
    this.#strokes = [...kept, { light, color: this.#color, leds: new Set(), before }];
  }

  /** @param {number[]} under the brush */
  #dab(under) {
    const stroke = this.#strokes.at(-1);
    const leds = under.filter((led) => !stroke?.leds.has(led));
    if (!stroke || !leds.length) return;
    for (const led of leds) stroke.leds.add(led);
    this.#undo.ariaDisabled = "false";
    this.#unsent.push({ light: stroke.light, leds, color: stroke.color });
    stroke.before.then(this.#flush);
  }

  #onFill() {
    if (!this.#target) return;
    this.#begin(this.#target.light.id);
    this.#dab(expand([[1, this.#target.light.leds]]));
  }

  async #onUndo() {
    this.#strokes = this.#strokes.filter(({ leds }) => leds.size);
    const stroke = this.#strokes.pop();
    this.#undo.ariaDisabled = `${!this.#strokes.length}`;
    const { rgb } = Object(await stroke?.before);
    if (!stroke || !rgb) return;
    const before = bytes(rgb);
    for (const led of stroke.leds) {
      const [red, green, blue] = before.subarray(3 * led - 3, 3 * led);
      this.#unsent.push({ light: stroke.light, leds: [led], color: [red, green, blue] });
    }
    this.#flush(null);
  }
}
