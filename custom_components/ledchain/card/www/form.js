// The card's options: validation, initial values, and the schema of the visual editor.

/** @type {Record<string, string>} */
const LABELS = {
  entity: "Chain",
  title: "Title",
  view: "First view",
  hide_segments: "Hide the list of segments",
  hide_controls: "Hide the controls",
};

const VIEWS = [
  { value: "live", label: "Live" },
  { value: "health", label: "Health" },
];

export const CONFIG_FORM = {
  schema: [
    {
      name: "entity",
      required: true,
      selector: {
        entity: {
          filter: [
            { integration: "ledchain", domain: "light" },
            { integration: "ledchain", domain: "binary_sensor", device_class: "problem" },
          ],
        },
      },
    },
    { name: "title", selector: { text: {} } },
    { name: "view", default: "live", selector: { select: { mode: "dropdown", options: VIEWS } } },
    { name: "hide_segments", selector: { boolean: {} } },
    { name: "hide_controls", selector: { boolean: {} } },
  ],
  computeLabel: (/** @type {{name: string}} */ { name }) => LABELS[name],
  computeHelper: (/** @type {{name: string}} */ { name }) =>
    name === "entity" ? "Any light of the chain, or its problem sensor" : undefined,
};

/** @param {Hass} hass @param {string} entity */
export const isOurLight = (hass, entity) =>
  entity.startsWith("light.") && hass.entities[entity]?.platform === "ledchain";

/**
 * Return a new card's config. Prefer a chain's light, as segments and zones may be deleted.
 * @param {Hass} hass
 */
export function stubConfig(hass) {
  const lights = Object.keys(hass.entities).filter((entity) => isOurLight(hass, entity));
  const isChain = (/** @type {string} */ entity) => {
    const { name, device_id } = hass.entities[entity];
    const device = hass.devices[device_id ?? ""];
    return !name && device && !device.parent_device_id && device.model !== "Zone";
  };
  return { entity: lights.find(isChain) ?? lights[0] ?? "" };
}

/** @param {CardConfig} config */
export function checkConfig(config) {
  if (typeof config.entity !== "string" || !/^(light|binary_sensor)\./.test(config.entity)) {
    throw new Error("Set entity to a light of the ledchain integration");
  }
  if (![undefined, "live", "health"].includes(config.view)) {
    throw new Error("view must be live or health");
  }
}
