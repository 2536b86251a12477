import { HEAT_GRADIENT, heatColor, heatScale } from "./colors.js";
import { element, setText } from "./dom.js";
import { temperature } from "./words.js";

/** The colour of an LED that answers but reports no temperature. */
const ANSWERING = "#7d8796";

/** The Health view's colours, and their legend. */
export class HeatMap {
  /** @type {(number | null)[]} */ celsius = [];
  #ends = [element("span"), element("span")];
  root = element("div", { className: "legend" }, this.#ends[0], element("i"), this.#ends[1]);

  constructor() {
    this.root.style.setProperty("--heat", HEAT_GRADIENT);
  }

  /**
   * Draw the legend, and return a function that gives each LED's colour.
   * @param {Hass | undefined} hass
   * @param {boolean} answering whether the chain's LEDs are known to answer
   * @returns {(led: number) => string | null}
   */
  show(hass, answering) {
    const scale = heatScale(this.celsius);
    this.root.hidden = !scale;
    this.#ends.forEach((label, end) => {
      setText(label, scale && hass ? temperature(hass, scale[end], 0) : "");
    });
    return (led) => {
      const celsius = this.celsius[led - 1] ?? null;
      if (scale && celsius !== null) return heatColor(celsius, scale);
      return answering ? ANSWERING : null;
    };
  }
}
