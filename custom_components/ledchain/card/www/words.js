// Formats the card's texts about a chain: summary, problems, readings and hints.

import { anyHolds } from "./ranges.js";

/** @param {Chain} chain @param {number} led */
export const segmentAt = (chain, led) => chain.segments.find(({ ranges }) => anyHolds(ranges, led));

/** Format a temperature in Home Assistant's unit. @param {Hass} hass @param {number} celsius */
export function temperature(hass, celsius, digits = 1) {
  const unit = hass.config.unit_system.temperature;
  return `${(unit === "°F" ? celsius * 1.8 + 32 : celsius).toFixed(digits)} ${unit}`;
}

/** @param {number} brightness from 1 to 255 */
export const percent = (brightness) => Math.max(Math.round(brightness / 2.55), 1);

/** @param {LightState | undefined} state */
export function level(state) {
  if (!state) return "";
  return state.state === "ON" ? `${percent(state.brightness)}%` : "Off";
}

/** @param {number} count */
export const ledCount = (count) => `${count} ${count === 1 ? "LED" : "LEDs"}`;

/** Format an effect's or palette's name as a heading. @param {string} name */
export const title = (name) => name.replaceAll("_", " ").replace(/^./, (c) => c.toUpperCase());

/** @param {Chain} chain */
export function summary({ leds, leds_found, watts, limited, available }) {
  if (!available) return "Unavailable";
  const short = leds_found !== null && leds_found < leds;
  return joined(
    `${short ? `${leds_found} of ` : ""}${ledCount(leds)}`,
    watts !== null &&
      (watts < 0.1 ? "under 0.1 W" : `about ${watts.toFixed(watts < 10 ? 1 : 0)} W`),
    limited && "power limited",
  );
}

/** Return one line of text for each problem. @param {Chain} chain */
export function problems(chain) {
  const lines = (chain.problems ?? []).map(({ detail }) =>
    detail.replace(/^./, (c) => c.toUpperCase()),
  );
  if (!lines.length && !chain.available) return "The bridge is offline";
  if (!lines.length && !chain.leds) return "The chain's LEDs have not been counted yet";
  return lines.join("\n");
}

/**
 * @param {Hass} hass
 * @param {Chain} chain
 * @param {number} led
 * @param {(number | null)[]} celsius
 */
export function describeLed(hass, chain, led, celsius) {
  const reading = celsius[led - 1] ?? null;
  const faults = (chain.failed_leds ?? []).filter((fault) => fault.led === led);
  return joined(
    `LED ${led}`,
    segmentAt(chain, led)?.label,
    led > (chain.leds_found ?? led) && "does not answer",
    reading !== null && temperature(hass, reading),
    ...faults.map(({ die, fault }) => `${die} die ${fault}`),
  );
}

/** @param {Hass} hass @param {Chain} chain @param {(number | null)[]} celsius */
export function hottest(hass, chain, celsius) {
  const known = celsius.filter((value) => value !== null);
  if (known.length) {
    const most = Math.max(...known);
    return `Hottest: LED ${celsius.indexOf(most) + 1}, ${temperature(hass, most)}`;
  }
  if (!chain.reports.includes("temperature")) return "This chain reports no temperatures";
  return chain.reports.includes("calibrate")
    ? "No temperatures yet. The chain may need calibrating."
    : "No temperatures yet";
}

/** @param {Chain} chain */
export const editingHint = (chain) =>
  chain.segments.length
    ? "Drag over free LEDs to add a segment, or in one to resize it."
    : "Drag over LEDs to add a segment.";

/** @param {...(string | false | null | undefined)} parts */
const joined = (...parts) => parts.filter(Boolean).join(" · ");
