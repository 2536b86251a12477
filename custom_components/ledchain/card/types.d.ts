// Types for the modules in www/. Browsers never load this file.

/** First and last LED, counted from 1. It runs backwards if the first is the greater. */
type LedRange = [number, number];
type Rgb = [number, number, number];
type View = "live" | "health" | "edit";

/** A chain, a segment or a zone. */
interface Light {
  id: string;
  name: string;
  label: string;
  entity_id: string | null;
  leds: number;
  /** The light's LEDs on the card's chain. */
  ranges: LedRange[];
  presets: string[];
  white_balance: Rgb | null;
}

type Segment = Light;

interface Zone extends Light {
  lights: string[];
  dimming: string;
}

interface LightState {
  state: "ON" | "OFF";
  brightness: number;
  color?: { r: number; g: number; b: number };
  color_temp?: number;
  effect?: string;
  speed?: number;
  intensity?: number;
  palette?: string;
}

/** The values of a chain's form, by key, and its white balance. */
interface ChainSettings extends Record<string, unknown> {
  white_balance: Rgb;
  own_white_balance: boolean;
  /** The whole command, where `power_on` can give only the nearest simple setting. */
  power_on_command?: Record<string, string>;
}

/** A field of the form for a chain's settings, as the bridge describes it. */
interface FormField {
  key: string;
  label: string;
  type: string;
  min?: number;
  max?: number;
  whole?: boolean;
  choices?: Record<string, string>;
}

/** Sends a request to the bridge. Rejects with the bridge's error. */
type Ask = (verb: string, args: object) => Promise<unknown>;

/** The light that the controls act on. */
interface Target {
  chain: Chain;
  light: Light;
  state: LightState;
  isAdmin: boolean;
}

/** The functions with which the controls reach the bridge. */
interface Remote {
  /** Send a request for the chosen light, or for `light`. Rejects with the bridge's error. */
  ask(verb: string, args: object, light?: string): Promise<unknown>;
  /** Like `ask`, but shows an error in the card and then resolves to undefined. */
  send(verb: string, args: object, light?: string): Promise<unknown>;
  edit: Ask;
}

/** The functions that the Edit view gives to its forms. */
interface FormHost {
  chain(): Chain;
  request: Ask;
  /** Draw the draft again, and show it on the real LEDs. */
  changed(): void;
  /** Replace the open form with this one, and focus it. */
  open(form: import("./www/draft.js").Draft): void;
  /** Close a form, if it is still the open one. */
  close(form: import("./www/draft.js").Draft): void;
  /** Show why saving failed. If the user has left the form, offer to reopen it. */
  refused(form: import("./www/draft.js").Draft, why: string): void;
  /** Capture the chain's current look. The returned function restores it on all segments. */
  captureLook(): () => Promise<unknown>;
}

interface Chain extends Light {
  /** The name in the bridge's config. A segment's label omits it as a prefix. */
  configured_name: string;
  settings: ChainSettings | null;
  form: FormField[];
  zones: Zone[];
  zone_choices: { id: string; label: string; chain: string }[];
  /** The requests that the bridge supports. The first release lists none. */
  requests: string[];
  effects: string[];
  tinted: string[];
  palettes: string[];
  /** A checksum of the user's own palettes and effects. */
  own_checksum: string;
  kelvin: [number, number];
  reports: string[];
  editable: boolean;
  available: boolean;
  segments: Segment[];
  problems: { code: string; detail: string }[] | null;
  watts: number | null;
  limited: boolean | null;
  leds_found: number | null;
  failed_leds: { led: number; die: string; fault: string }[] | null;
}

interface FeedEvent {
  chain?: Chain;
  states?: Record<string, LightState>;
  frame?: string;
  celsius?: (number | null)[];
  ended?: true;
  /** Added by the card: why it could not subscribe. */
  error?: string;
}

interface CardConfig {
  entity: string;
  title?: string;
  view?: "live" | "health";
  hide_segments?: boolean;
  hide_controls?: boolean;
}

// The parts of Home Assistant's frontend that the card uses.

interface Connection {
  connected: boolean;
  subscribeMessage(
    callback: (event: FeedEvent) => void,
    message: object,
    options: { resubscribe: boolean },
  ): Promise<() => Promise<void>>;
  addEventListener(type: "disconnected", listener: () => void): void;
  removeEventListener(type: "disconnected", listener: () => void): void;
}

interface Hass {
  connection: Connection;
  config: { unit_system: { temperature: string } };
  entities: Record<
    string,
    { entity_id: string; platform?: string; name?: string; device_id?: string }
  >;
  devices: Record<string, { model?: string | null; parent_device_id?: string | null }>;
  user?: { is_admin: boolean };
  callWS(message: object): Promise<unknown>;
}

interface Window {
  customCards?: object[];
}
