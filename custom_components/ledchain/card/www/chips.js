import { segmentColor } from "./colors.js";
import { element, fill, group, icon, setText } from "./dom.js";

/** The list of lights below the picture: the whole chain, its zones and its segments. */
export class Chips {
  #wholes = group("", "Chain and zones");
  #segments = group("", "Segments");
  root = element("div", { className: "chips" }, this.#wholes, this.#segments);
  #chosen;

  /** @param {(id: string) => void} chosen */
  constructor(chosen) {
    this.#chosen = chosen;
  }

  /**
   * @param {Chain} chain
   * @param {Light[]} wholes the chain and zones to list before the segments
   * @param {string | null} pressed the id of the chosen light, or null if none can be chosen
   * @param {(light: Light) => string} detail returns the small text after a name
   */
  show(chain, wholes, pressed, detail) {
    const names = (/** @type {Light[]} */ lights) => lights.map(({ id, label }) => ({ id, label }));
    const named = names(wholes).map((each) =>
      each.id === chain.id && chain.segments.length ? { ...each, label: "All" } : each,
    );
    const first = fill(this.#wholes, named, ({ id, label }) => {
      const chip = this.#chip(id, label);
      if (id !== chain.id) chip.prepend(icon("select-group"));
      return chip;
    });
    const rest = fill(this.#segments, names(chain.segments), ({ id, label }, index) => {
      const chip = this.#chip(id, label);
      chip.className = "segment";
      chip.style.setProperty("--segment", segmentColor(index));
      return chip;
    });
    const lights = [...wholes, ...chain.segments];
    [...first, ...rest].forEach((chip, index) => {
      chip.ariaPressed = pressed === null ? null : `${lights[index].id === pressed}`;
      setText(/** @type {HTMLElement} */ (chip.lastElementChild), detail(lights[index]));
    });
  }

  /** @param {string} id @param {string} text */
  #chip(id, text) {
    const onclick = () => this.#chosen(id);
    return element("button", { onclick }, element("span", {}, text), element("small"));
  }
}
