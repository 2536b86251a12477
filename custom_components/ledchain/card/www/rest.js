import { setText } from "./dom.js";
import { checkbox } from "./draft.js";
import { anyHolds, expand, format, runs } from "./ranges.js";

/** A checkbox that adds a segment for the LEDs that a chain's first segments would leave dark. */
export class RestOffer {
  #box = checkbox("", true);
  root = this.#box.root;
  #leds = "";

  /** @param {Chain} chain @param {LedRange[]} ranges the draft's */
  show(chain, ranges) {
    const all = chain.segments.length ? [] : expand([[1, chain.leds]]);
    this.#leds = format(runs(all.filter((led) => !anyHolds(ranges, led))));
    this.root.hidden = !this.#leds;
    setText(this.#box.words, `Also make a segment for the rest (${this.#leds}), or it stays dark`);
  }

  /** Return a list with the extra segment, or an empty one. @param {Chain} chain */
  segments(chain) {
    const wanted = this.#leds && !chain.segments.length && this.#box.input.checked;
    return wanted ? [{ name: `${chain.configured_name} rest`, leds: this.#leds }] : [];
  }
}
