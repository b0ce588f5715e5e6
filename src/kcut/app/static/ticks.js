// The tick boxes that say which columns the groups are made alike in.
//
// They stand for one of two options. With "ignore", every column that can be is matched, but for
// those that are listed or that serve a rule. With "columns", only those that are listed are.

import { areEqual, byId, element, listItems, setText } from "./dom.js";
import { currentName, fields } from "./fields.js";

// The columns that are not matched by default, because a rule or a wish uses them.
function columnsOfRules() {
  const isRule = ({ shape, box }) => shape.startsWith("column") && !("stillMatched" in box.dataset);
  return new Set([...fields.values()].filter(isRule).flatMap(({ names }) => names));
}

export class Ticks {
  label = byId("ticks-title").textContent.replace(/^\d+\. /, "");
  known = [];
  #option = "ignore";
  #listed = new Set();
  #ruled = new Set();
  #lines = []; // for each column, what was read of it and its elements

  constructor(onChange) {
    const tickFound = (ticked) => {
      this.#tick(this.#lines.filter(({ label }) => !label.hidden), ticked);
      onChange();
    };
    byId("tick-all").addEventListener("click", () => tickFound(true));
    byId("tick-none").addEventListener("click", () => tickFound(false));
    byId("tick-search").addEventListener("input", () => this.refresh());
    byId("tick-search").addEventListener("keydown", (event) => {
      if (event.key === "Enter") event.preventDefault(); // which would start a run
    });
    // This runs before the form hears of the event, so the form sees the new values.
    byId("ticks").addEventListener("input", ({ target }) => {
      this.#tick(this.#lines.filter(({ box }) => box === target), target.checked);
    });
  }

  get values() {
    const isDefault = this.#option === "ignore" && !this.#listed.size;
    return isDefault ? {} : { [this.#option]: this.names };
  }

  set values(values) {
    this.#option = values.columns ? "columns" : "ignore";
    this.#list(values[this.#option] ?? []);
  }

  get names() {
    return [...this.#listed];
  }

  remove(name) {
    this.#listed.delete(name);
  }

  offer(columns) {
    const names = columns.map(({ name }) => name);
    if (!areEqual(names, this.known)) {
      this.known = names;
      this.#list(this.names);
      this.#lines = names.map((name) => {
        const box = element("input", [], { type: "checkbox", value: name });
        const remark = element("small");
        return { box, remark, label: element("label", [box, element("span", [name, remark])]) };
      });
      byId("ticks").replaceChildren(...this.#lines.map(({ label }) => label));
    }
    this.#lines.forEach((line, index) => (line.column = columns[index]));
  }

  refresh() {
    const sought = byId("tick-search").value.trim().toLowerCase();
    this.#ruled = columnsOfRules();
    for (const { column, box, remark, label } of this.#lines) {
      box.checked = this.#isTicked(column);
      box.disabled = !column.matchable;
      setText(remark, !box.checked && this.#ruled.has(column.name) ? "used below" : column.type);
      label.hidden = !column.name.toLowerCase().includes(sought);
    }
    byId("tick-all").textContent = sought ? "All that are found" : "All";
    byId("tick-none").textContent = sought ? "None of these" : "None";
    const ticked = this.#lines.filter(({ box }) => box.checked);
    setText(byId("tick-count"), `${ticked.length} of ${this.#lines.length} ticked`);
    const questions = ticked.map(({ column }) => column.question).filter(Boolean);
    byId("questions").replaceChildren(...listItems(questions));
  }

  #list(names) {
    this.#listed = new Set(names.map((name) => currentName(name, this.known)));
  }

  #isTicked({ name, matchable }) {
    if (this.#option === "columns") return matchable && this.#listed.has(name);
    return matchable && !this.#listed.has(name) && !this.#ruled.has(name);
  }

  #tick(lines, ticked) {
    if (lines.length === this.#lines.length) {
      this.values = ticked ? {} : { columns: [] };
      return;
    }
    const names = lines.filter(({ column }) => column.matchable).map(({ column }) => column.name);
    if (ticked && this.#option === "ignore" && names.some((name) => this.#ruled.has(name))) {
      // Only a list of the columns to match can hold one that also serves a rule.
      const already = this.#lines.filter(({ column }) => this.#isTicked(column));
      this.values = { columns: already.map(({ column }) => column.name) };
    }
    const isListed = ticked === (this.#option === "columns");
    for (const name of names) {
      if (isListed) this.#listed.add(name);
      else this.#listed.delete(name);
    }
  }
}
