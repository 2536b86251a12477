import { element } from "./dom.js";
import { throttled } from "./pacing.js";
import { ColorPicker } from "./picker.js";
import { colorOf, css, fromKelvin } from "./rgb.js";
import { Slider } from "./slider.js";

/** The panel that sets a light's colour or colour temperature. */
export class ColorPanel {
  #picker;
  #white;

  /** @param {Remote} remote */
  constructor(remote) {
    const send = throttled((/** @type {object} */ command) => remote.send("set", command));
    this.#picker = new ColorPicker((color) => send({ color }), false);
    this.#white = new Slider(
      "White",
      [2000, 6500, 50],
      (color_temp) => send({ color_temp }),
      (kelvin) => `${kelvin} K`,
    );
    this.root = element("div", { className: "stack" }, this.#picker.root, this.#white.root);
  }

  /** @param {Target} target */
  show({ chain, state }) {
    const [min, max] = chain.kelvin;
    Object.assign(this.#white.input, { min, max });
    this.#white.setTrack([0, 1, 2, 3].map((at) => css(fromKelvin(min + (at * (max - min)) / 3))));
    this.#white.root.classList.toggle("unused", !state.color_temp);
    if (state.color_temp) this.#white.report(state.color_temp);
    this.#picker.show(colorOf(state), "report");
  }
}
