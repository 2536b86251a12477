import { element, setText } from "./dom.js";

/** How long after a drag the light's reported state may still be out of date. */
const SETTLE_MILLISECONDS = 1200;

/** A labelled slider. It holds back state updates while the user drags it. */
export class Slider {
  #text = element("span", { ariaHidden: "true" });
  #format;
  #settleTimer = 0;
  /** @type {number | undefined} */ #reported;

  /**
   * @param {string} label
   * @param {[min: number, max: number, step?: number]} scale
   * @param {(value: number) => void} changed
   * @param {(value: number) => string} format
   */
  constructor(label, [min, max, step = 1], changed, format = (value) => `${value}%`) {
    this.#format = format;
    const limits = { min: `${min}`, max: `${max}`, step: `${step}` };
    this.input = element("input", { type: "range", ariaLabel: label, ...limits });
    const name = element("span", {}, label);
    this.root = element("label", { className: "slider" }, name, this.input, this.#text);
    this.input.oninput = () => {
      clearTimeout(this.#settleTimer);
      this.#settleTimer = setTimeout(() => {
        this.#settleTimer = 0;
        if (this.#reported !== undefined) this.set(this.#reported);
      }, SETTLE_MILLISECONDS);
      this.#draw();
      changed(this.value);
    };
    this.#draw();
  }

  get value() {
    return this.input.valueAsNumber;
  }

  /** Show the light's value, but not until a drag has ended. @param {number} value */
  report(value) {
    this.#reported = value;
    if (!this.#settleTimer) this.set(value);
  }

  /** @param {number} value */
  set(value) {
    this.input.value = `${value}`;
    this.#draw();
  }

  /** Show these colours along the track, in place of a level. @param {string[]} colors */
  setTrack(colors) {
    this.input.className = "spectrum";
    this.input.style.setProperty("--track", `linear-gradient(to right, ${colors})`);
  }

  #draw() {
    const [min, max] = [Number(this.input.min), Number(this.input.max)];
    this.input.style.setProperty("--share", `${(this.value - min) / (max - min)}`);
    this.input.ariaValueText = this.#format(this.value);
    setText(this.#text, this.input.ariaValueText);
  }
}
