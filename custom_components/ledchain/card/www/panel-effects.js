import { element } from "./dom.js";
import { throttled } from "./pacing.js";
import { Pictures } from "./pictures.js";
import { colorOf, css } from "./rgb.js";
import { Slider } from "./slider.js";
import { Tiles } from "./tiles.js";

/** The panel that sets an effect and, while one runs, its speed, intensity and palette. */
export class EffectsPanel {
  #effects = new Tiles("Effects", "", (effect) => this.#remote.send("set", { effect }));
  #palettes = new Tiles("Palettes", "palettes", (palette) =>
    this.#remote.send("prepare", { palette }),
  );
  #speed = this.#slider("Speed", "speed");
  #intensity = this.#slider("Intensity", "intensity");
  #tuning = element(
    "div",
    { className: "stack" },
    this.#speed.root,
    this.#intensity.root,
    element("p", { className: "caption" }, "Palette"),
    this.#palettes.root,
  );
  root = element("div", { className: "stack" }, this.#effects.root, this.#tuning);
  #remote;
  #pictures;

  /** @param {Remote} remote */
  constructor(remote) {
    this.#remote = remote;
    this.#pictures = new Pictures(remote);
  }

  /** @param {Target} target */
  show({ chain, state }) {
    const { effect = "off", palette = "default", speed = 50, intensity = 50 } = state;
    const pictured = chain.requests.includes("picture");
    const color = colorOf(state);
    /**
     * @param {HTMLCanvasElement | undefined} canvas
     * @param {string} effect
     * @param {string} palette
     */
    const draw = (canvas, effect, palette) => {
      const tint = palette === "default" && chain.tinted.includes(effect) && { color };
      const request = { effect, palette, ...tint };
      if (pictured && canvas) this.#pictures.draw(canvas, request, chain.own_checksum);
    };
    this.root.classList.toggle("plain", !pictured);

    const [none, ...canvases] = this.#effects.show(["off", ...chain.effects], effect);
    none.style.setProperty("--picture", css(color));
    for (const [index, name] of chain.effects.entries()) draw(canvases[index], name, palette);

    this.#tuning.hidden = !chain.effects.includes(effect);
    if (this.#tuning.hidden) return;
    this.#speed.report(speed);
    this.#intensity.report(intensity);
    const swatches = this.#palettes.show(chain.palettes, palette);
    draw(swatches[chain.palettes.indexOf("default")], effect, "default");
    if (chain.requests.includes("palettes")) this.#drawPalettes(swatches, chain);
  }

  /**
   * Draw the palette swatches. Their colours are fetched again only if the palettes change.
   * @param {HTMLElement[]} swatches
   * @param {Chain} chain
   */
  async #drawPalettes(swatches, { palettes: names, own_checksum }) {
    if (!swatches.length || swatches[0].dataset.asked === own_checksum) return;
    swatches[0].dataset.asked = own_checksum;
    const reply = await this.#remote.ask("palettes", {}).catch(() => {
      delete swatches[0].dataset.asked;
    });
    names.forEach((name, index) => {
      /** @type {string[]} */
      const colors = Object(reply).palettes?.[name] ?? [];
      const picture = colors.length > 1 ? `linear-gradient(to right, ${colors})` : colors[0];
      if (picture) swatches[index].style.setProperty("--picture", picture);
    });
  }

  /** @param {string} label @param {string} key */
  #slider(label, key) {
    const send = throttled((value) => this.#remote.send("prepare", { [key]: value }));
    return new Slider(label, [0, 100], send);
  }
}
