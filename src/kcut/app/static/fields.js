// The form's fields, which hold the settings.
//
// A setting stays in its field even if the table lacks its column, so that it applies again once
// the right file or sheet is read. Menus change only when the table's columns or sheets do.

import { areEqual, element } from "./dom.js";

const folded = (title) => title.normalize("NFC").toLowerCase().split(/\s+/).join(" ").trim();

// The name that the file now has for this one, which may differ in its case or its spaces.
export function currentName(name, known) {
  if (known.includes(name)) return name;
  const alike = known.filter((own) => folded(own) === folded(name));
  return alike.length === 1 ? alike[0] : name;
}

// Makes a menu list the `known` names, and the `chosen` one even if it is not among them.
function fill(menu, known, chosen = menu.value) {
  const value = currentName(chosen, known);
  const options = known.map((name) => new Option(name, name));
  if (value && !known.includes(value)) options.push(new Option(`${value} (not in this file)`, value));
  menu.replaceChildren(menu.options[0], ...options);
  menu.value = value;
}

// A field with one text box or one menu of fixed choices.
class Field {
  constructor(box) {
    this.box = box;
    this.key = box.dataset.key;
    this.shape = box.dataset.shape;
    this.label = box.querySelector("label").textContent;
    this.isForReading = "reading" in box.dataset;
    this.known = []; // the file's columns, or its sheets
  }

  get control() {
    return this.box.querySelector("input, select");
  }

  // Undefined if the field is empty.
  get value() {
    return this.control.value || undefined;
  }

  set value(value) {
    this.control.value = value ?? "";
  }

  // The columns, or the sheet, that the field names.
  get names() {
    return this.menus.map((menu) => menu.value).filter(Boolean);
  }

  get menus() {
    return [...this.box.querySelectorAll(".from-file")];
  }

  offer(known) {
    if (areEqual(known, this.known)) return;
    this.known = known;
    for (const menu of this.menus) fill(menu, known);
  }

  remove(name) {
    for (const menu of this.menus) {
      if (menu.value === name) fill(menu, this.known, "");
    }
  }
}

// A menu of the file's columns or sheets.
class NameField extends Field {
  get value() {
    return super.value;
  }

  set value(name) {
    fill(this.control, this.known, name ?? "");
  }
}

// Any number of lines, each with a menu of columns. For "pairs", each line also has a value.
class ListField extends Field {
  constructor(box) {
    super(box);
    this.lines = box.querySelector(".lines");
    box.querySelector(".add").addEventListener("click", () => this.addLine().focus());
    this.value = undefined;
  }

  get value() {
    if (!this.names.length) return undefined;
    if (this.shape === "columns") return [...new Set(this.names)];
    const chosen = this.menus.filter((menu) => menu.value);
    return Object.fromEntries(chosen.map((menu) => [menu.value, menu.nextElementSibling.value]));
  }

  set value(value) {
    this.lines.replaceChildren();
    const entries = Array.isArray(value) ? value.map((name) => [name]) : Object.entries(value ?? {});
    for (const [name, own] of entries) this.addLine(name, own);
    if (!entries.length) this.addLine();
    this.control.id = this.key; // for the label
  }

  addLine(name = "", value = undefined) {
    const line = this.box.querySelector("template").content.firstElementChild.cloneNode(true);
    const [menu, beside] = line.children;
    fill(menu, this.known, name);
    if (value !== undefined) beside.value = value;
    this.lines.append(line);
    return menu;
  }
}

const KINDS = { sheet: NameField, column: NameField, columns: ListField, pairs: ListField };

export const fields = new Map(
  [...document.querySelectorAll(".field")].map((box) => {
    const Kind = KINDS[box.dataset.shape] ?? Field;
    return [box.dataset.key, new Kind(box)];
  }),
);

export function fieldValues() {
  const entries = [...fields].map(([key, field]) => [key, field.value]);
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
}

// A folded section says how many of its fields are set, so that none applies unseen.
export function countFolded() {
  for (const count of document.querySelectorAll("summary .count")) {
    const section = count.closest("details");
    const set = [...fields.values()].filter((own) => own.value && section.contains(own.box));
    count.replaceChildren(set.length ? element("b", `(${set.length} set)`) : "");
  }
}
