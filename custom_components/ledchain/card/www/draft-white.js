import { button, element } from "./dom.js";
import { Draft } from "./draft.js";
import { Slider } from "./slider.js";

const DIES = [
  ["Red", "#f44336"],
  ["Green", "#4caf50"],
  ["Blue", "#2979ff"],
];

/** The form for the white balance of a chain or segment. The real LEDs show white meanwhile. */
export class WhiteDraft extends Draft {
  /** @type {number[]} */ #factors;
  #touched = false;
  #light;
  #isChain;

  /** @param {FormHost} host @param {Light} light */
  constructor(host, light) {
    super(host, "White balance");
    const { id, settings } = host.chain();
    this.#light = light;
    this.#isChain = light.id === id;
    this.#factors = [...(light.white_balance ?? settings?.white_balance ?? [1, 1, 1])];
    this.ranges = this.#isChain ? [] : light.ranges;
    DIES.forEach(([name, color], die) => {
      const slider = new Slider(name, [1, 100], (percent) => {
        this.#factors[die] = percent / 100;
        this.#touched = true;
        this.changed();
      });
      slider.set(100 * this.#factors[die]);
      slider.root.style.setProperty("--fill", color);
      this.fields.append(slider.root);
    });
    if (this.#isChain ? settings?.own_white_balance : light.white_balance) {
      const text = this.#isChain
        ? "Reset to the LED part's default"
        : "Reset to the chain's balance";
      const reset = button(text, () => this.submit(() => this.#write("default")));
      this.fields.append(element("div", { className: "tools" }, reset));
    }
  }

  hint() {
    const aim = this.#isChain ? "they look white" : `${this.#light.label} matches the others`;
    return `Look at the real LEDs, and lower the strongest colour until ${aim}.`;
  }

  trial() {
    const light = this.#light.id;
    const start = { light, white_balance: [...this.#factors] };
    return { verb: "try_white", start, end: { light, white_balance: null } };
  }

  async save() {
    if (this.#touched) await this.#write(this.#factors);
  }

  /** @param {number[] | "default"} white_balance */
  #write(white_balance) {
    return this.#isChain
      ? this.host.request("update_chain", { white_balance })
      : this.host.request("update_segment", { id: this.#light.id, white_balance });
  }
}
