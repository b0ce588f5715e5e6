// What both pages do: read a table, keep the settings, run, and show the result or the error.

import { areEqual, byId, listItems, onFileChosen } from "./dom.js";
import { focusError, forgetErrorAt, setError } from "./errors.js";
import { countFolded, fields, fieldValues } from "./fields.js";
import { showResult } from "./result.js";
import { isRunning, run } from "./running.js";
import { request } from "./server.js";
import { copyOf, readTable } from "./table.js";

export class Form {
  table = null; // the files, which are sent with each request
  draws = null;
  #edits = 0; // how often the user has typed or chosen something
  #made = null; // the files and the values that gave the result on show

  constructor() {
    const form = byId("form");
    this.verb = form.dataset.verb;
    onFileChosen(byId("file"), (file) => this.chooseTable(file));
    // Browsers differ in which of these two events a menu sends.
    form.addEventListener("input", ({ target }) => this.#edited(target));
    form.addEventListener("change", ({ target }) => {
      this.#edited(target);
      if (target.closest("[data-reading]")) this.read();
    });
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      const isCorrecting = document.activeElement.closest("[data-reading]");
      if (!byId("choices").hidden && !isCorrecting && !isRunning()) this.start();
    });
    byId("dropped").querySelector("button").addEventListener("click", () => this.#removeDropped());
  }

  get values() {
    return fieldValues();
  }

  // Whatever has a `label`, the `names` of columns or sheets, and those that are `known`.
  get namers() {
    return [...fields.values()];
  }

  async chooseTable(file) {
    const copy = await copyOf(file, "file");
    if (!copy) return;
    this.table = copy;
    setError("run");
    await this.read();
  }

  async read() {
    if (!this.table) return;
    const before = this.#readingValues();
    const read = await readTable(this.table.name, request(this.verb, this.values, this.table));
    if (read) this.offer(read);
    this.refresh();
    // A sheet or a column may have been found again under a name that differs in its case.
    if (read && !areEqual(before, this.#readingValues())) await this.read();
  }

  offer({ columns }) {
    const names = columns.map(({ name }) => name);
    for (const field of fields.values()) {
      if (field.shape !== "sheet") field.offer(names);
    }
    byId("choices").hidden = false;
  }

  // Brings all that depends on the settings up to date. It never rebuilds a control.
  refresh() {
    countFolded();
    const dropped = byId("as-read").hidden ? [] : this.#dropped();
    const texts = dropped.map(({ namer, name }) => `${namer.label}: “${name}”`);
    byId("dropped").hidden = !texts.length;
    byId("dropped").querySelector("ul").replaceChildren(...listItems(texts));
    byId("stale").hidden = this.#isAsMade();
  }

  async start() {
    const edits = this.#edits;
    const asked = { table: this.table, draws: this.draws, values: this.values };
    setError("run");
    const answer = await run(request(this.verb, asked.values, asked.table, asked.draws));
    const mayTakeFocus = edits === this.#edits; // not from someone who has gone on typing
    if (answer.error) {
      setError("run", answer.error);
      if (mayTakeFocus) focusError(answer.error);
      return;
    }
    this.#made = asked;
    this.show(answer);
    this.refresh();
    if (mayTakeFocus) byId("headline").focus({ preventScroll: true });
    if (mayTakeFocus) byId("result").scrollIntoView();
  }

  show(answer) {
    showResult(answer);
  }

  #edited(control) {
    this.#edits += 1;
    forgetErrorAt("run", control.closest(".field")?.dataset.key);
    this.refresh();
  }

  #readingValues() {
    return [...fields.values()].filter((own) => own.isForReading).map((own) => own.names);
  }

  #isAsMade() {
    const made = this.#made;
    if (!made) return true;
    const hasSameFiles = made.table === this.table && made.draws === this.draws;
    return hasSameFiles && areEqual(made.values, this.values);
  }

  #dropped() {
    return this.namers.flatMap((namer) => {
      const known = new Set(namer.known);
      return namer.names.filter((name) => !known.has(name)).map((name) => ({ namer, name }));
    });
  }

  #removeDropped() {
    for (const { namer, name } of this.#dropped()) namer.remove(name);
    this.refresh();
  }
}
