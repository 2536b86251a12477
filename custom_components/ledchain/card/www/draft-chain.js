import { element, field, select } from "./dom.js";
import { checkbox, Draft, differences, textInput } from "./draft.js";

/** @typedef {{root: HTMLElement, read: () => unknown}} Control */
/** @typedef {(about: FormField, value: any, chain: Chain) => Control} MakeControl */

/** @type {[string | Record<string, string>, string][]} */
const POWER_ON = [
  ["restore", "As it was"],
  ["on", "On"],
  ["off", "Off"],
];

/** How each type of field is shown and read. @type {Record<string, MakeControl>} */
const CONTROLS = {
  text({ label }, value) {
    const input = textInput(`${value ?? ""}`);
    input.required = value !== null;
    return { root: field(label, input, "half"), read: () => input.value.trim() };
  },
  number({ label, min, max, whole }, value) {
    const limits = { min: `${min ?? ""}`, max: `${max ?? ""}`, step: whole ? "1" : "any" };
    const input = element("input", { type: "number", required: value !== null, ...limits });
    input.value = `${value ?? ""}`;
    return { root: field(label, input, "half"), read: () => input.valueAsNumber };
  },
  flag({ label }, value) {
    const { root, input } = checkbox(label, value);
    return { root, read: () => input.checked };
  },
  choice: ({ label, choices }, value) => pick(label, Object.entries(choices ?? {}), value),
  order(about, value, chain) {
    if (value?.length > 4) return CONTROLS.text(about, value, chain); // too many to list
    const orders = permutations(value ?? "").sort();
    return pick(
      about.label,
      orders.map((each) => [each, each]),
      value,
    );
  },
  power_on({ label }, value, chain) {
    const names = [chain, ...chain.segments, ...chain.zones].flatMap((light) => light.presets);
    if (typeof value !== "string") names.push(value.preset);
    /** @type {typeof POWER_ON} */
    const presets = [...new Set(names)].map((preset) => [{ preset }, `Preset ${preset}`]);
    const command = chain.settings?.power_on_command;
    if (!command) return pick(label, [...POWER_ON, ...presets], value);
    const keys = Object.entries(command).map((each) => each.join(" "));
    return pick(label, [[command, `Custom: ${keys.join(", ")}`], ...POWER_ON, ...presets], command);
  },
};

/** The form for a chain's settings. The bridge says which fields it has. */
export class ChainDraft extends Draft {
  #read;
  #before;

  /** @param {FormHost} host @param {ChainSettings} settings */
  constructor(host, settings) {
    super(host, "Settings");
    const chain = host.chain();
    /** @type {Record<string, unknown>} */
    const values = { ...settings, name: chain.label };
    const controls = chain.form
      .filter(({ key, type }) => Object.hasOwn(CONTROLS, type) && key in values)
      .map((each) => ({ key: each.key, ...CONTROLS[each.type](each, values[each.key], chain) }));
    this.fields.append(...controls.map(({ root }) => root));
    this.#read = () => Object.fromEntries(controls.map(({ key, read }) => [key, read()]));
    this.#before = this.#read();
  }

  async save() {
    const changes = differences(this.#before, this.#read());
    if (changes) await this.host.request("update_chain", changes);
  }
}

/**
 * @param {string} label
 * @param {[value: unknown, text: string][]} options
 * @param {unknown} value
 * @returns {Control}
 */
function pick(label, options, value) {
  const input = select(
    options.map(([each, text]) => [JSON.stringify(each), text]),
    JSON.stringify(value),
  );
  return { root: field(label, input, "half"), read: () => JSON.parse(input.value) };
}

/** @param {string} letters @returns {string[]} */
function permutations(letters) {
  if (letters.length < 2) return [letters];
  return [...letters].flatMap((first) =>
    permutations(letters.replace(first, "")).map((rest) => first + rest),
  );
}
