import { button, element, group, iconButton, preventFling } from "./dom.js";
import { throttled } from "./pacing.js";
import { ColorPicker } from "./picker.js";
import { between, css } from "./rgb.js";

/** The bridge spaces colours evenly, so movable stops are sent as this many samples. */
const SAMPLES = 64;
const MOST_STOPS = 10;
/** @type {Record<string, number>} */
const KEY_STEPS = { ArrowLeft: -2, ArrowDown: -2, ArrowRight: 2, ArrowUp: 2, Home: -100, End: 100 };

/** @typedef {{percent: number, color: Rgb, handle: HTMLElement}} Stop */

/** The panel that edits a gradient's colour stops. Each change is sent to the light. */
export class GradientPanel {
  #bar = group("gradient", "Colour stops");
  #stops = [this.#stop(0, [255, 120, 0]), this.#stop(100, [255, 0, 160])];
  #chosen = this.#stops[0];
  #picker = new ColorPicker((color) => {
    this.#chosen.color = color;
    this.#apply();
  }, true);
  #add = iconButton("plus", "Add a colour", () => this.#addAt(this.#widestGap()));
  #remove = iconButton("minus", "Remove this colour", () => this.#onRemove());
  root = element(
    "div",
    { className: "stack" },
    this.#bar,
    this.#picker.root,
    element(
      "div",
      { className: "row" },
      this.#add,
      this.#remove,
      iconButton("swap-horizontal", "Reverse the gradient", () => this.#onReverse()),
      element("span"),
      button("Apply", () => this.#apply(), "primary"),
    ),
  );
  #send;

  /** @param {Remote} remote */
  constructor(remote) {
    this.#send = throttled((colors) => remote.send("gradient", { colors }));
    this.#bar.onclick = (event) => {
      if (event.target === this.#bar) this.#addAt(this.#percentUnder(event));
    };
    this.#choose(this.#chosen);
  }

  /** Do nothing: the gradient is kept in the card and does not follow the light's state. */
  show() {}

  /** @param {number} percent @param {Rgb} color @returns {Stop} */
  #stop(percent, color) {
    const handle = element("div", { role: "slider", tabIndex: 0 });
    const stop = { percent, color, handle };
    const move = (/** @type {number} */ to) => {
      stop.percent = Math.min(Math.max(to, 0), 100);
      this.#apply();
    };
    handle.onfocus = () => this.#choose(stop);
    handle.onpointerdown = ({ pointerId }) => {
      handle.setPointerCapture(pointerId);
      this.#choose(stop);
    };
    handle.onpointermove = (event) => {
      if (handle.hasPointerCapture(event.pointerId)) move(this.#percentUnder(event));
    };
    handle.onkeydown = (event) => {
      if (event.key in KEY_STEPS) move(stop.percent + KEY_STEPS[event.key]);
      else if (event.key === "Delete" || event.key === "Backspace") this.#onRemove();
      else return;
      event.preventDefault();
    };
    preventFling(handle);
    this.#bar.append(handle);
    return stop;
  }

  /** @param {MouseEvent} event */
  #percentUnder({ clientX }) {
    const { left, width } = this.#bar.getBoundingClientRect();
    return Math.round((100 * (clientX - left)) / width);
  }

  #sorted() {
    return [...this.#stops].sort((a, b) => a.percent - b.percent);
  }

  /** @param {number} percent */
  #colorAt(percent) {
    /** @type {[number, Rgb][]} */
    const stops = this.#sorted().map((stop) => [stop.percent, stop.color]);
    return between(stops, percent);
  }

  /** Return the middle of the widest gap between stops, in percent. */
  #widestGap() {
    const places = [0, ...this.#sorted().map((stop) => stop.percent), 100];
    const gaps = places.slice(1).map((place, index) => place - places[index]);
    const widest = gaps.indexOf(Math.max(...gaps));
    return Math.round(places[widest] + gaps[widest] / 2);
  }

  /** @param {number} percent */
  #addAt(percent) {
    if (this.#stops.length >= MOST_STOPS) return;
    const stop = this.#stop(percent, this.#colorAt(percent));
    this.#stops.push(stop);
    this.#choose(stop);
    stop.handle.focus();
  }

  #onRemove() {
    if (this.#stops.length <= 2) return;
    const { handle } = this.#chosen;
    this.#stops = this.#stops.filter((stop) => stop !== this.#chosen);
    this.#choose(this.#stops[0]);
    this.#chosen.handle.focus();
    handle.remove();
    this.#apply();
  }

  #onReverse() {
    for (const stop of this.#stops) stop.percent = 100 - stop.percent;
    this.#apply();
  }

  /** @param {Stop} stop */
  #choose(stop) {
    this.#chosen = stop;
    this.#picker.show(stop.color);
    this.#draw();
  }

  #apply() {
    this.#send(this.#draw());
  }

  #draw() {
    const colors = Array.from({ length: SAMPLES }, (_, at) =>
      this.#colorAt((100 * at) / (SAMPLES - 1)),
    );
    this.#bar.style.setProperty("--track", `linear-gradient(to right, ${colors.map(css)})`);
    this.#sorted().forEach(({ percent, color, handle }, index) => {
      Object.assign(handle, { ariaLabel: `Colour ${index + 1}`, ariaValueNow: `${percent}` });
      Object.assign(handle.style, { left: `${percent}%`, background: css(color) });
      handle.classList.toggle("chosen", handle === this.#chosen.handle);
    });
    this.#add.ariaDisabled = `${this.#stops.length >= MOST_STOPS}`;
    this.#remove.ariaDisabled = `${this.#stops.length <= 2}`;
    return colors;
  }
}
