// Registers the card with Home Assistant.

// With resources kept in YAML this runs before the frontend, which then replaces `customElements`
// and `HTMLElement`. The card must be built on the new ones.
if (document.querySelector("home-assistant")) await customElements.whenDefined("home-assistant");

const { LedchainCard } = await import("./card.js");
const { isOurLight } = await import("./form.js");

if (!customElements.get("ledchain-card")) {
  customElements.define("ledchain-card", LedchainCard);
  window.customCards ??= [];
  window.customCards.push({
    type: "ledchain-card",
    name: "LED chain",
    description:
      "Shows every LED of a chain live, with colours, effects, painting, segments and health.",
    preview: true,
    getEntitySuggestion: (/** @type {Hass} */ hass, /** @type {string} */ entity) =>
      isOurLight(hass, entity) ? { config: { type: "custom:ledchain-card", entity } } : null,
  });
}

export {};
