// Subscribes to a chain's feed, and resubscribes when the subscription is lost.

import { reason } from "./dom.js";

const RETRY_MILLISECONDS = 2000;
/** Errors that are not retried: a retry would fail too, and Home Assistant logs each one. */
const FINAL_ERRORS = ["unauthorized", "invalid_format"];

/**
 * Pass a chain's events to `listener`, and return a function that unsubscribes. This resubscribes
 * by itself, because the frontend gives up if Home Assistant is back before the integration is.
 * @param {Connection} connection
 * @param {string} entity
 * @param {"live" | "health"} view
 * @param {(event: FeedEvent) => void} listener
 */
export function watch(connection, entity, view, listener) {
  let timer = 0;
  let cancel = () => {};

  function subscribe() {
    // A message that is sent while disconnected is never answered.
    if (!connection.connected) return onDisconnected();
    let current = true;
    const subscribed = connection.subscribeMessage(
      (event) => {
        if (current && event.ended) retry("Waiting for the bridge");
        else if (current) listener(event);
      },
      { type: "ledchain/card/watch", entity_id: entity, view },
      { resubscribe: false },
    );
    subscribed.catch((error) => {
      if (!current) return;
      const { code } = Object(error);
      if (FINAL_ERRORS.includes(code)) listener({ error: reason(error) });
      else retry(code === "unknown_command" ? "Waiting for the integration" : reason(error));
    });
    cancel = () => {
      current = false;
      subscribed.then((unsubscribe) => unsubscribe()).catch(() => {});
    };
  }

  function stop() {
    cancel();
    cancel = () => {};
    clearTimeout(timer);
  }

  /** @param {string} error */
  function retry(error) {
    stop();
    listener({ error });
    timer = setTimeout(subscribe, RETRY_MILLISECONDS);
  }

  function onDisconnected() {
    // Do not unsubscribe: the subscription is gone, and the next connection reuses its id.
    cancel = () => {};
    retry("Waiting for Home Assistant");
  }

  connection.addEventListener("disconnected", onDisconnected);
  subscribe();
  return () => {
    connection.removeEventListener("disconnected", onDisconnected);
    stop();
  };
}
