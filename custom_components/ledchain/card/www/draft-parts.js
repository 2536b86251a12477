import { element, field } from "./dom.js";
import { checkbox, Draft, highlight, textInput } from "./draft.js";
import { expand, format, runs } from "./ranges.js";
import { RestOffer } from "./rest.js";
import { Slider } from "./slider.js";
import { ledCount } from "./words.js";

const USUAL_PARTS = 4;
const MOST_PARTS = 256;

/** The form that splits LEDs into two segments, or divides them into many, such as stair steps. */
export class PartsDraft extends Draft {
  /** How many LEDs lie before each cut. @type {number[]} */ #cuts = [];
  #draggedCut = -1;
  #name = textInput("");
  #count = element("input", { type: "number", required: true, min: "2" });
  #zigzag = checkbox("Every second part runs backwards", false);
  #rest = new RestOffer();
  #place;
  #leds;
  #source;

  /**
   * @param {FormHost} host
   * @param {"split" | "divide"} how
   * @param {Segment | null} segment the segment being cut. The first part keeps its id and entity
   * @param {string} name
   * @param {LedRange[]} ranges
   */
  constructor(host, how, segment, name, ranges) {
    super(host, how === "split" ? "Split in two" : "Divide");
    this.#source = { how, segment, name };
    this.#leds = expand(ranges);
    const { length } = this.#leds;
    this.#place = new Slider(
      "Split after",
      [1, length - 1],
      (cut) => this.#setCuts([cut]),
      (cut) => `LED ${this.#leds[cut - 1]}`,
    );
    this.#count.max = `${Math.min(length, MOST_PARTS)}`;
    this.#count.value = `${how === "split" ? 2 : Math.min(USUAL_PARTS, length)}`;
    this.#count.oninput = () => this.#count.validity.valid && this.#cutEvenly();
    this.#zigzag.input.onchange = () => this.#setCuts(this.#cuts);
    this.#name.value = how === "split" ? `${name} 2` : name;
    if (how === "split") {
      this.fields.append(field("Name of the second part", this.#name), this.#place.root);
    } else {
      const name = field("Name, before the number", this.#name, "half");
      this.fields.append(name, field("Parts", this.#count, "half"), this.#zigzag.root);
    }
    this.fields.append(this.#rest.root);
    this.#rest.show(host.chain(), ranges);
    this.#cutEvenly();
  }

  hint() {
    const sizes = this.#parts().map((part) => part.length);
    const [least, most] = [Math.min(...sizes), Math.max(...sizes)];
    const size = `${least < most ? `${least} to ` : ""}${ledCount(most)}`;
    return `${sizes.length} parts of ${size}. Drag to move a cut.`;
  }

  /** Highlight every second part, so that each cut can be seen on the real LEDs. */
  trial() {
    return highlight(this.#parts().flatMap((part, index) => (index % 2 ? [] : runs(part))));
  }

  /** @param {number} led */
  grab(led) {
    const place = this.#leds.indexOf(led);
    const distances = this.#cuts.map((cut) => Math.abs(cut - 0.5 - place));
    this.#draggedCut = place < 0 ? -1 : distances.indexOf(Math.min(...distances));
    return true;
  }

  /** Move the dragged cut to just after this LED. @param {number} led */
  drag(led) {
    const cut = this.#leds.indexOf(led) + 1;
    if (this.#draggedCut < 0 || !cut) return;
    const cuts = [...this.#cuts];
    const [floor, ceiling] = [
      cuts[this.#draggedCut - 1] ?? 0,
      cuts[this.#draggedCut + 1] ?? this.#leds.length,
    ];
    cuts[this.#draggedCut] = Math.min(Math.max(cut, floor + 1), ceiling - 1);
    this.#setCuts(cuts);
  }

  async save() {
    const { how, segment, name: first } = this.#source;
    const typed = this.#name.value.trim();
    const segments = this.#parts().map((part, index) => {
      const name = how === "split" ? [first, typed][index] : `${typed} ${index + 1}`;
      const leds = format(runs(part));
      if (index || !segment) return { name, leds };
      return { id: segment.id, leds, ...(name !== segment.label && { name }) };
    });
    segments.push(...this.#rest.segments(this.host.chain()));
    return this.host.request("set_segments", { segments });
  }

  #parts() {
    return [0, ...this.#cuts].map((start, index) => {
      const part = this.#leds.slice(start, this.#cuts[index]);
      return this.#zigzag.input.checked && index % 2 ? part.reverse() : part;
    });
  }

  #cutEvenly() {
    const count = this.#count.valueAsNumber;
    const size = this.#leds.length / count;
    this.#draggedCut = -1;
    this.#setCuts(Array.from({ length: count - 1 }, (_, index) => Math.round((index + 1) * size)));
  }

  /** @param {number[]} cuts */
  #setCuts(cuts) {
    this.#cuts = cuts;
    this.#place.set(cuts[0]);
    this.ranges = this.#parts().flatMap(runs);
    this.changed();
  }
}
