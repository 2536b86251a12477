import { element, group } from "./dom.js";
import { css, fromHue, toHue } from "./rgb.js";
import { Slider } from "./slider.js";

/** @type {[string, Rgb][]} */
const SWATCHES = [
  ["Red", [255, 0, 0]],
  ["Orange", [255, 120, 0]],
  ["Yellow", [255, 220, 0]],
  ["Green", [0, 255, 0]],
  ["Cyan", [0, 220, 255]],
  ["Blue", [0, 0, 255]],
  ["Pink", [255, 0, 160]],
  ["White", [255, 255, 255]],
];

/** Picks a colour from swatches, or by hue and saturation. */
export class ColorPicker {
  #hue = new Slider("Hue", [0, 360], () => this.#onSlide(0), degrees);
  #saturation = new Slider("Saturation", [0, 100], () => this.#onSlide(1));
  #picked;
  #swatches;

  /** @param {(color: Rgb) => void} picked @param {boolean} withBlack */
  constructor(picked, withBlack) {
    this.#picked = picked;
    /** @type {[string, Rgb][]} */
    const swatches = withBlack ? [...SWATCHES, ["Dark", [0, 0, 0]]] : SWATCHES;
    this.#swatches = swatches.map(([name, color]) => {
      const onclick = () => {
        this.show(color);
        picked(color);
      };
      const swatch = element("button", { type: "button", ariaLabel: name, title: name, onclick });
      swatch.style.background = swatch.value = css(color);
      return swatch;
    });
    this.#hue.setTrack([0, 60, 120, 180, 240, 300, 360].map((hue) => css(fromHue(hue, 100))));
    const row = group("swatches", "Colours", ...this.#swatches);
    this.root = element("div", { className: "stack" }, row, this.#hue.root, this.#saturation.root);
  }

  /** @param {Rgb} color @param {"set" | "report"} how the `Slider` method to use */
  show(color, how = "set") {
    const [hue, saturation] = toHue(color);
    // Rounding to bytes would move the hue of a pale colour, and turn 360 into 0.
    const same = css(fromHue(this.#hue.value, this.#saturation.value)) === css(color);
    this.#hue[how](same ? this.#hue.value : (hue ?? this.#hue.value));
    this.#saturation[how](same ? this.#saturation.value : saturation);
    this.#draw(color);
  }

  /** @param {0 | 1} slider */
  #onSlide(slider) {
    // At zero saturation the hue has no effect, so raise the saturation.
    if (slider === 0 && !this.#saturation.value) this.#saturation.set(100);
    const color = fromHue(this.#hue.value, this.#saturation.value);
    this.#draw(color);
    this.#picked(color);
  }

  /** @param {Rgb} color */
  #draw(color) {
    this.#saturation.setTrack(["white", css(fromHue(this.#hue.value, 100))]);
    for (const swatch of this.#swatches) swatch.ariaPressed = `${swatch.value === css(color)}`;
  }
}

/** @param {number} value */
function degrees(value) {
  return `${value}°`;
}
