import { blockedRanges, movedNeighbours } from "./boundaries.js";
import { button, dangerButton, element, field, setText } from "./dom.js";
import { checkbox, Draft, differences, textInput } from "./draft.js";
import { PartsDraft } from "./draft-parts.js";
import { WhiteDraft } from "./draft-white.js";
import { anyHolds, expand, format, holds, parse, reach, reversed } from "./ranges.js";
import { RestOffer } from "./rest.js";

/** The form that creates, resizes, renames or deletes one segment. */
export class SegmentDraft extends Draft {
  /** The range being dragged, and which of its ends. @type {{index: number, end: number} | null} */
  #draggedEnd = null;
  #name = textInput("");
  #leds = textInput("");
  #follow = checkbox("", true);
  #rest = new RestOffer();
  #split = button("Split", () => this.#cut("split"));
  #divide = button("Divide", () => this.#cut("divide"));
  #white;
  #segment;

  /** @param {FormHost} host @param {Segment | null} segment null for a new one */
  constructor(host, segment) {
    super(host, segment?.label ?? "New segment");
    this.#segment = segment;
    this.#name.value = segment?.label ?? "";
    this.#name.oninput = this.#follow.input.onchange = () => this.#setRanges(this.ranges);
    this.#leds.oninput = () => this.#onTyped();
    this.#white = button("White", () => segment && host.open(new WhiteDraft(host, segment)));
    const remove = dangerButton("Delete", () =>
      this.submit(() => host.request("delete_segment", { id: segment?.id })),
    );
    this.#white.title = "White balance";
    remove.hidden = !segment;
    this.#white.hidden = !segment || !this.can("try_white");
    this.#split.hidden = this.#divide.hidden = !this.can("set_segments");
    const reverse = button("Reverse", () => this.#setRanges(reversed(this.ranges)));
    const tools = [reverse, this.#split, this.#divide, this.#white, remove];
    this.fields.append(
      field("Name", this.#name, "half"),
      field("LEDs", this.#leds, "half"),
      this.#follow.root,
      this.#rest.root,
      element("div", { className: "tools" }, ...tools),
    );
    this.#setRanges(segment?.ranges ?? []);
  }

  hint() {
    return "Drag in the frame to move its nearer end.";
  }

  /** Start dragging the nearer end of the range at this LED. @param {number} led */
  grab(led) {
    if (!anyHolds(this.ranges, led)) {
      if (this.#segment || anyHolds(this.#taken(), led)) return false;
      this.#setRanges([[led, led]]); // dragging a new segment again keeps the name typed for it
    }
    const index = this.ranges.findIndex((range) => holds(range, led));
    const [first, last] = this.ranges[index];
    this.#draggedEnd = { index, end: Math.abs(led - first) < Math.abs(led - last) ? 0 : 1 };
    return true;
  }

  /** Move the dragged end towards this LED, and stop at LEDs that are taken. @param {number} led */
  drag(led) {
    if (!this.#draggedEnd) return;
    const { index, end } = this.#draggedEnd;
    const ranges = structuredClone(this.ranges);
    const taken = blockedRanges(
      this.#follow.input.checked ? this.#movableRanges() : [],
      this.#taken(),
    );
    taken.push(...ranges.filter((_, other) => other !== index));
    ranges[index][end] = reach(ranges[index][1 - end], led, taken);
    this.#setRanges(ranges);
  }

  async save() {
    const { request } = this.host;
    const segment = this.#segment;
    const draft = { name: this.#name.value.trim(), leds: format(this.ranges) };
    if (!segment) return this.#create([draft, ...this.#rest.segments(this.host.chain())]);
    const changes = differences({ name: segment.label, leds: format(segment.ranges) }, draft);
    if (!changes) return;
    if (!this.neighbours.length) return request("update_segment", { id: segment.id, ...changes });
    const moved = this.neighbours.map(({ id, ranges }) => ({ id, leds: format(ranges) }));
    return request("set_segments", { segments: [{ id: segment.id, ...changes }, ...moved] });
  }

  /** @param {{name: string, leds: string}[]} segments */
  async #create(segments) {
    const { request, captureLook } = this.host;
    if (segments.length === 1) return request("create_segment", segments[0]);
    if (this.can("set_segments")) return request("set_segments", { segments });
    // An older bridge creates one segment at a time, and the second one starts dark.
    const restoreLook = captureLook();
    for (const segment of segments) await request("create_segment", segment);
    return restoreLook();
  }

  /** Return the saved ranges, or none if the bridge is too old to move shared boundaries. */
  #movableRanges() {
    return this.can("set_segments") ? (this.#segment?.ranges ?? []) : [];
  }

  #others() {
    return this.host.chain().segments.filter(({ id }) => id !== this.#segment?.id);
  }

  #taken() {
    return this.#others().flatMap((segment) => segment.ranges);
  }

  /** @param {LedRange[]} ranges */
  #setRanges(ranges, text = format(ranges)) {
    this.ranges = ranges;
    if (this.#leds.value !== text) this.#leds.value = text;
    this.#leds.setCustomValidity("");
    const moved = movedNeighbours(this.#movableRanges(), ranges, this.#others());
    this.neighbours = this.#follow.input.checked ? moved : [];
    this.#follow.root.hidden = !moved.length;
    const moves = moved.map(({ label, ranges }) => `${label} to ${format(ranges)}`);
    setText(this.#follow.words, `Also move ${moves.join(" and ")}`);
    this.#rest.show(this.host.chain(), ranges);
    // These buttons open other forms, so disable them while unsaved changes would be lost.
    this.#split.disabled = this.#divide.disabled =
      this.neighbours.length > 0 || expand(ranges).length < 2;
    this.#white.disabled =
      this.#name.value !== this.#segment?.label || `${ranges}` !== `${this.#segment.ranges}`;
    this.changed();
  }

  #onTyped() {
    const count = this.host.chain().leds;
    const ranges = parse(this.#leds.value, count);
    this.#draggedEnd = null;
    if (ranges) this.#setRanges(ranges, this.#leds.value);
    else this.#leds.setCustomValidity(`Give LEDs from 1 to ${count}, such as 1-4 or 8-6, 4-1.`);
  }

  /** @param {"split" | "divide"} how */
  #cut(how) {
    const name = this.#name.value.trim() || "Part";
    this.host.open(new PartsDraft(this.host, how, this.#segment, name, this.ranges));
  }
}
