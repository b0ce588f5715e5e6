// Errors, each beside its cause. Every source has its own, so one reply cannot wipe another's.

import { byId, setText, unfold } from "./dom.js";

const current = new Map(); // by source, such as "reading" or "run"

// An error has a place and a message. Without one, the source's last error goes.
export function setError(source, error = null) {
  if (error) current.set(source, error);
  else current.delete(source);
  show();
  if (error) unfold(placeOf(error));
}

// The user has edited the field that an error was about.
export function forgetErrorAt(source, place) {
  if (current.get(source)?.place === place) setError(source);
}

export function focusError(error) {
  const place = placeOf(error);
  const isField = place.closest(".field");
  (isField ? controlsOf(place)[0] : place).focus();
}

function placeOf({ place }) {
  return byId(`${place}-error`) ?? byId("run-error");
}

function controlsOf(place) {
  return document.querySelectorAll(`.field [aria-describedby~="${place.id}"]`);
}

function show() {
  for (const place of document.querySelectorAll(".error")) {
    const here = [...current.values()].filter((error) => placeOf(error) === place);
    const text = [...new Set(here.map((error) => error.message))].join("\n");
    setText(place, text);
    for (const control of controlsOf(place)) control.ariaInvalid = text ? "true" : null;
  }
}
