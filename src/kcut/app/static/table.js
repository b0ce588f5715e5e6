// The user's table: taking the file, having it read, and showing what was read.

import { byId, counted, element, listItems, tableParts } from "./dom.js";
import { setError } from "./errors.js";
import { fields } from "./fields.js";
import { post } from "./server.js";

const SHOWN_COLUMNS = 100; // in the first rows; the menus and the ticks have them all

// A copy of a file, so that saving it again does not break later requests. Null if that fails.
export async function copyOf(chosen, place) {
  const megabytes = Number(byId("form").dataset.megabytes);
  let message = `${chosen.name} is over the page's limit of ${megabytes} MB. The command line takes larger files.`;
  if (chosen.size <= megabytes * 1e6) {
    try {
      const copy = new File([await chosen.arrayBuffer()], chosen.name);
      setError(place);
      return copy;
    } catch {
      message = `${chosen.name} cannot be opened. Is it a folder?`;
    }
  }
  setError(place, { place, message });
  return null;
}

export function onFilesDropped(take) {
  const drop = byId("drop");
  document.addEventListener("dragover", (event) => {
    event.preventDefault();
    drop.classList.add("over");
  });
  document.addEventListener("dragleave", () => drop.classList.remove("over"));
  document.addEventListener("drop", (event) => {
    event.preventDefault();
    drop.classList.remove("over");
    for (const file of event.dataTransfer.files) take(file);
  });
}

let reading = null; // aborts the request under way

// What was read, or null if the file could not be, or if a later request has taken over.
export async function readTable(name, body) {
  reading?.abort();
  const { signal } = (reading = new AbortController());
  byId("status").textContent = `Reading ${name} ...`;
  const answer = await post("read", body, "file", { signal });
  if (signal.aborted) return null;
  const sheet = fields.get("sheet");
  sheet.offer(answer.sheets ?? []);
  byId("sheets").hidden = sheet.known.length < 2 && !sheet.value;
  byId("reading").hidden = false;
  byId("as-read").hidden = Boolean(answer.error);
  byId("status").textContent = "";
  setError("reading", answer.error);
  if (answer.error) return null;
  show(name, answer);
  return answer;
}

function show(name, { rows, columns, notes }) {
  const shown = columns.slice(0, SHOWN_COLUMNS);
  const lines = (shown[0]?.cells ?? []).map((_, row) => shown.map(({ cells }) => cells[row]));
  const size = `${counted(rows, "row")} and ${counted(columns.length, "column")}`;
  const isCut = lines.length < rows || shown.length < columns.length;
  byId("status").textContent = `${name} has ${size}.${isCut ? " These are the first:" : ""}`;
  const titles = shown.map((column) => [column.name, element("small", column.type)]);
  byId("rows").replaceChildren(...tableParts(titles, lines));
  byId("notes").replaceChildren(...listItems(notes));
}
