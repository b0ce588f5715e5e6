// Small helpers for the document. Whatever comes from a file is set as text, and never as markup.

export const byId = (id) => document.getElementById(id);

// The children are elements or strings.
export function element(tag, children = [], properties = {}) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...[children].flat());
  return made;
}

// Writing the same text again would cost a new layout, and a screen reader would say it again.
export function setText(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

// Opens the section that an element is folded away in, if it is in one.
export function unfold(target) {
  target.closest("details")?.setAttribute("open", "");
}

export function button(label, onClick) {
  return element("button", label, { type: "button", onclick: onClick });
}

export function listItems(texts) {
  return texts.map((text) => element("li", text));
}

export function tableParts(titles, rows) {
  const line = (tag, cells) => element("tr", cells.map((cell) => element(tag, cell)));
  return [element("thead", line("th", titles)), element("tbody", rows.map((row) => line("td", row)))];
}

export function counted(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

export function areEqual(first, second) {
  return JSON.stringify(first) === JSON.stringify(second);
}

// Clearing the input lets the same file be chosen again after it was corrected.
export function onFileChosen(input, take) {
  input.addEventListener("change", async () => {
    const [chosen] = input.files;
    if (chosen) await take(chosen);
    input.value = "";
  });
}

export function addressOf(content) {
  return URL.createObjectURL(new Blob([content], { type: "application/octet-stream" }));
}
