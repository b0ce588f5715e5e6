// What every result shows: its warnings, facts, notes, downloads and command.

import { addressOf, byId, element, listItems } from "./dom.js";

export function bytesOf({ content }) {
  return Uint8Array.from(atob(content), (letter) => letter.charCodeAt(0));
}

export function showResult({ headline, warnings, facts, notes, files, repeat, command }) {
  byId("headline").textContent = headline;
  byId("warnings").replaceChildren(...listItems(warnings));
  byId("result-notes").replaceChildren(...listItems(notes));
  const terms = facts.map(([title, lines]) => [
    element("dt", title),
    ...lines.map((line) => element("dd", line)),
  ]);
  byId("facts").replaceChildren(...terms.flat());
  byId("repeat").textContent = repeat;
  byId("command").textContent = command;
  for (const link of document.querySelectorAll("[data-file]")) {
    const file = files[link.dataset.file];
    URL.revokeObjectURL(link.href);
    if (!file) continue;
    link.href = addressOf(bytesOf(file));
    link.download = file.name;
  }
  byId("result").hidden = false;
}
