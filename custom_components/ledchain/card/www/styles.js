// The card's styles. They follow the theme, but the picture is always dark to show white LEDs.

import { CONTROL_STYLES } from "./styles-controls.js";
import { FORM_STYLES } from "./styles-forms.js";

export const STYLES = `
:host { display: block; }
[hidden], p:empty:not(.alert) { display: none !important; }
ha-card {
  --quiet: color-mix(in srgb, var(--primary-text-color) 7%, transparent);
  --accent: color-mix(in srgb, var(--primary-color) 15%, transparent);
  --edge: inset 0 0 0 1px color-mix(in srgb, var(--primary-text-color) 16%, transparent);
  display: flex; flex-direction: column; gap: 12px;
  box-sizing: border-box; height: 100%; padding: 12px 16px 16px;
}
p { margin: 0; }
button { border: 0; padding: 0; background: none; color: inherit; font: inherit; cursor: pointer; }
:focus-visible { outline: 2px solid var(--primary-color); outline-offset: 2px; }

header { display: grid; grid-template-columns: minmax(0, 1fr) auto; align-items: center; margin-bottom: -4px; }
.title, .summary, .chips span, .tiles span, h3, li span, small { overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }
.title { height: 36px; margin-inline-end: 8px; border-radius: 4px; font-size: 18px; font-weight: 500; text-align: start; }
.summary, .caption, .legend, label, small { color: var(--secondary-text-color); font-size: 12px; }
.summary { grid-column: 1 / -1; height: 18px; line-height: 18px; font-variant-numeric: tabular-nums; }
.tabs { display: flex; padding: 2px; border-radius: 18px; background: var(--quiet); }
.tabs button { height: 32px; padding: 0 11px; border-radius: 16px; font-size: 13px; font-weight: 500; }
.tabs [aria-pressed="true"] {
  background: var(--primary-color); color: var(--text-primary-color);
}

.alert {
  padding: 8px 12px; border-radius: 8px; font-size: 13px; white-space: pre-line; overflow-wrap: anywhere;
  border-inline-start: 3px solid var(--error-color);
  background: color-mix(in srgb, var(--error-color) 13%, transparent);
}
.alert:empty { position: absolute; opacity: 0; pointer-events: none; }

.stage {
  position: relative; flex: none; overflow: hidden; border-radius: 10px; background: #101218;
  cursor: pointer; user-select: none; -webkit-user-select: none; -webkit-tap-highlight-color: transparent;
}
.stage canvas { position: absolute; width: 100%; height: 100%; }
.glow { filter: blur(6px) saturate(1.3); opacity: 0.6; }
[data-view="health"] .glow { display: none; }
[data-view="health"] .stage { cursor: default; }
.stage.drawing { cursor: crosshair; touch-action: none; }

.legend { display: flex; align-items: center; gap: 8px; }
.legend i { flex: 1; height: 8px; border-radius: 4px; background: var(--heat); }
.caption { margin-top: -4px; }

/* A long list scrolls. Its lower edge fades out; in a short list, only padding fades. */
.chips, .tiles {
  overflow-y: auto; margin: -4px -4px -10px; padding: 4px 4px 14px; box-sizing: border-box;
  mask: linear-gradient(to top, transparent 4px, black 12px); scroll-padding: 4px 0 14px; scrollbar-width: thin;
}
.chips { display: flex; flex: none; flex-wrap: wrap; gap: 6px; max-height: 142px; }
[data-view="live"] small { min-width: 2.6em; text-align: end; }
[data-view="edit"] > .chips { max-height: 192px; }
.chips div { display: contents; }
.chips button {
  display: flex; align-items: center; gap: 6px; max-width: 100%; height: 34px; padding: 0 11px;
  border-radius: 17px; background: var(--quiet); font-size: 13px; --mdc-icon-size: 16px;
}
.segment::before { content: ""; flex: none; width: 10px; height: 4px; border-radius: 2px; background: var(--segment); }
small { flex: none; max-width: 12em; font-variant-numeric: tabular-nums; }
small:empty { display: none; }
.chips [aria-pressed="true"] { background: var(--accent); box-shadow: inset 0 0 0 2px var(--primary-color); }
ha-icon { display: flex; flex: none; }
${FORM_STYLES}${CONTROL_STYLES}`;
