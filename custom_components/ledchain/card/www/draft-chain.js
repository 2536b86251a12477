import { element, field, select } from "./dom.js";
import { checkbox, DIMMING, Draft, differences, textInput } from "./draft.js";

/** @type {[string | {preset: string}, string][]} */
const POWER_ON = [
  ["restore", "As it was"],
  ["on", "On"],
  ["off", "Off"],
];

/** The form for a chain's settings. */
export class ChainDraft extends Draft {
  #read;
  #before;

  /** @param {FormHost} host @param {ChainSettings} settings */
  constructor(host, settings) {
    super(host, "Settings");
    const chain = host.chain();
    const name = textInput(chain.label);
    const leds = textInput(`${settings.leds}`);
    const transition = element("input", { type: "number", required: true, min: "0", step: "any" });
    transition.value = `${settings.transition}`;
    const powerOn = select(powerOnOptions(chain, settings), JSON.stringify(settings.power_on));
    const orders = permutations(settings.color_order ?? "").sort();
    const order = select(
      orders.map((each) => [each, each]),
      settings.color_order ?? "",
    );
    const dimming = select(DIMMING, settings.dimming);
    const dither = checkbox("Dither dim colours (for diffused or hidden LEDs)", settings.dither);
    this.fields.append(
      field("Name", name, "half"),
      field("Number of LEDs", leds, "half"),
      field("Default fade, in seconds", transition, "half"),
      field("When the bridge starts", powerOn, "half"),
      ...(settings.color_order ? [field("Colour order", order, "half")] : []),
      field("Dimming of segments", dimming, "half"),
      dither.root,
    );
    this.#read = () => ({
      name: name.value.trim(),
      leds: leds.value.trim(),
      transition: transition.valueAsNumber,
      power_on: JSON.parse(powerOn.value),
      color_order: order.value,
      dimming: dimming.value,
      dither: dither.input.checked,
    });
    this.#before = this.#read();
  }

  async save() {
    const changes = differences(this.#before, this.#read());
    if (changes) await this.host.request("update_chain", changes);
  }
}

/** @param {Chain} chain @param {ChainSettings} settings @returns {[string, string][]} */
function powerOnOptions(chain, { power_on }) {
  const names = [chain, ...chain.segments, ...chain.zones].flatMap((light) => light.presets);
  if (typeof power_on !== "string") names.push(power_on.preset);
  /** @type {typeof POWER_ON} */
  const presets = [...new Set(names)].map((preset) => [{ preset }, `Preset ${preset}`]);
  return [...POWER_ON, ...presets].map(([value, text]) => [JSON.stringify(value), text]);
}

/** @param {string} letters @returns {string[]} */
function permutations(letters) {
  if (letters.length < 2) return [letters];
  return [...letters].flatMap((first) =>
    permutations(letters.replace(first, "")).map((rest) => first + rest),
  );
}
