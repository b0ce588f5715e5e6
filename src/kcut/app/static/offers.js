// Columns whose cells name other rows, and the rules that are meant for them.

import { areEqual, button, byId, element } from "./dom.js";
import { fields } from "./fields.js";

const FOR_NAMES = ["one_of", "partners", "avoid"];
// These go by shared values. On a column of names they would part friends, and join foes.
const INSTEAD_OF = { together: ["one_of", "partners"], apart: ["avoid"] };

export class Offers {
  columns = []; // those that name other rows
  #meant = new Set(); // doubts that the user has answered by keeping the rule
  #shown = [];
  #boxes = [];
  #onChange;

  constructor(onChange) {
    this.#onChange = onChange;
  }

  // The first question that must be answered before a run, if there is one.
  get question() {
    return this.#boxes.find((box) => box.classList.contains("question"));
  }

  refresh() {
    const doubts = this.columns.flatMap((column) => this.#doubtsAbout(column));
    if (areEqual(doubts, this.#shown)) return;
    this.#shown = doubts;
    for (const box of this.#boxes) box.remove();
    this.#boxes = doubts.map(({ column, rule }) => {
      return rule ? this.#ask(column, fields.get(rule)) : this.#suggest(column);
    });
  }

  #doubtsAbout(column) {
    const uses = (key) => fields.get(key).names.includes(column);
    const wrong = Object.keys(INSTEAD_OF).filter(uses);
    if (!wrong.length) return FOR_NAMES.some(uses) ? [] : [{ column }];
    const open = wrong.filter((rule) => !this.#meant.has(`${rule} ${column}`));
    return open.map((rule) => ({ column, rule }));
  }

  #suggest(column) {
    const text = `The cells of “${column}” name others in the table. What do they mean?`;
    const box = this.#box(text, FOR_NAMES.map((key) => this.#choice(column, key)));
    byId("offers").append(box);
    return box;
  }

  #ask(column, field) {
    const text =
      `The cells of “${column}” name others in the table, but this rule only compares cells ` +
      "that have the same value. Do you mean one of these?";
    const keep = button("No, keep this rule", () => {
      this.#meant.add(`${field.key} ${column}`);
      this.#onChange();
      field.control.focus();
    });
    const others = INSTEAD_OF[field.key].map((key) => this.#choice(column, key, field));
    const box = this.#box(text, [...others, keep]);
    box.classList.add("question");
    field.box.append(box);
    return box;
  }

  #choice(column, key, replaced = null) {
    const field = fields.get(key);
    return button(field.label, () => {
      replaced?.remove(column);
      field.value = [...field.names, column];
      this.#onChange();
      field.menus.at(-1).focus();
    });
  }

  #box(text, buttons) {
    const parts = [element("p", text), element("p", buttons, { className: "buttons" })];
    return element("div", parts, { className: "notice", role: "group", ariaLabel: text, tabIndex: -1 });
  }
}
