import { dangerButton, element, field, group, icon, iconButton, select } from "./dom.js";
import { DIMMING, Draft, differences, textInput } from "./draft.js";
import { segmentAt } from "./words.js";

/** The form that creates, changes or deletes a zone: segments and chains that act as one light. */
export class ZoneDraft extends Draft {
  /** @type {string[]} */ #lights = [];
  #name = textInput("");
  #list = element("ol", { ariaLabel: "Lights of the zone" });
  #add = group("chips", "Lights to add");
  #dimming;
  #zone;

  /** @param {FormHost} host @param {Zone | null} zone null for a new one */
  constructor(host, zone) {
    super(host, zone?.label ?? "New zone");
    this.#zone = zone;
    this.#name.value = zone?.label ?? "";
    this.#dimming = select(DIMMING, zone?.dimming ?? "uniform");
    this.fields.append(
      field("Name", this.#name, "half"),
      field("Dimming of its lights", this.#dimming, "half"),
      this.#list,
      this.#add,
    );
    if (zone) {
      const remove = dangerButton("Delete", () =>
        this.submit(() => host.request("delete_zone", { id: zone.id })),
      );
      this.fields.append(element("div", { className: "tools" }, remove));
    }
    this.#setLights(zone?.lights ?? []);
  }

  hint() {
    return "Add lights in the order in which effects travel.";
  }

  /** @param {number} led */
  grab(led) {
    const chain = this.host.chain();
    const id = chain.segments.length ? segmentAt(chain, led)?.id : chain.id;
    if (id && this.#lights.includes(id)) this.#setLights(this.#lights.filter((x) => x !== id));
    else if (id && this.#free().some((x) => x.id === id)) this.#setLights([...this.#lights, id]);
    return true;
  }

  async save() {
    const zone = this.#zone;
    if (!this.#lights.length) throw new Error("Add at least one light to the zone");
    const name = this.#name.value.trim();
    const draft = { name, lights: this.#lights, dimming: this.#dimming.value };
    if (!zone) return this.host.request("create_zone", draft);
    const changes = differences({ ...zone, name: zone.label }, draft);
    return changes && this.host.request("update_zone", { id: zone.id, ...changes });
  }

  /** Return the lights that share no LED with those in the zone. */
  #free() {
    const choices = this.host.chain().zone_choices;
    const used = choices.filter(({ id }) => this.#lights.includes(id));
    return choices.filter(
      ({ id, chain }) => !used.some((x) => x.id === id || x.id === chain || x.chain === id),
    );
  }

  /**
   * Return a light's name. A segment of another chain gets that chain's name too.
   * @param {string} id
   */
  #label(id) {
    const choices = this.host.chain().zone_choices;
    const light = choices.find((each) => each.id === id);
    const chain = choices.find((each) => each.id === light?.chain && each !== light);
    return chain && chain.id !== this.host.chain().id
      ? `${chain.label} · ${light?.label}`
      : (light?.label ?? id);
  }

  /** @param {string[]} lights */
  #setLights(lights) {
    const chain = this.host.chain();
    this.#lights = lights;
    this.ranges = (chain.segments.length ? chain.segments : [chain])
      .filter(({ id }) => lights.includes(id) || lights.includes(chain.id))
      .flatMap(({ ranges }) => ranges);
    this.#list.replaceChildren(...lights.map((id, index) => this.#row(id, index)));
    this.#list.hidden = !lights.length;
    const isHere = (/** @type {{chain: string}} */ light) => Number(light.chain === chain.id);
    const free = this.#free().sort((a, b) => isHere(b) - isHere(a));
    this.#add.replaceChildren(...free.map(({ id }, index) => this.#chip(id, index)));
    this.#add.hidden = !free.length;
    this.changed();
  }

  /** @param {string} id @param {number} index */
  #chip(id, index) {
    const label = this.#label(id);
    const onclick = () => {
      this.#setLights([...this.#lights, id]);
      const chips = [...this.#add.querySelectorAll("button")];
      (chips[index] ?? chips.at(-1) ?? this.fields).focus();
    };
    const text = element("span", {}, label);
    return element(
      "button",
      { type: "button", ariaLabel: `Add ${label}`, onclick },
      icon("plus"),
      text,
    );
  }

  /** @param {string} id @param {number} index */
  #row(id, index) {
    const label = this.#label(id);
    const others = this.#lights.filter((other) => other !== id);
    const earlier = iconButton("arrow-up", `Move ${label} earlier`, () => {
      others.splice(Math.max(index - 1, 0), 0, id);
      this.#setLights(others);
      this.#list.children[others.indexOf(id)].querySelector("button")?.focus();
    });
    earlier.ariaDisabled = `${!index}`;
    const remove = iconButton("close", `Remove ${label}`, () => {
      this.#setLights(others);
      this.#add.querySelector("button")?.focus();
    });
    return element("li", { className: "row" }, element("span", {}, label), earlier, remove);
  }
}
