// A split's result: the rules that were kept, the wishes, and who is in each group.

import { byId, element, listItems, tableParts } from "./dom.js";
import { bytesOf } from "./result.js";

const MOST_UNFOLDED = 30; // items of a list; more would push the groups off the screen
const TOO_MANY = "There are too many rows to list here. The download has each row's group.";

export function showGroups({ kept, sections, means, rosters, files }) {
  const parts = [];
  if (kept.length) {
    parts.push(element("h3", "Kept"), element("ul", listItems(kept), { className: "kept" }));
  }
  for (const [title, [headline, ...items]] of sections) {
    parts.push(element("h3", title), element("p", headline), listOf(items));
  }
  byId("compared").hidden = !means.length;
  byId("means").replaceChildren(...tableParts(means[0] ?? [], means.slice(1)));
  byId("account").replaceChildren(...parts);
  byId("rosters").replaceChildren(...(rosters.length ? rosters.map(round) : [element("p", TOO_MANY)]));
  byId("print").hidden = !rosters.length;
  byId("lottery-files").hidden = !files.draws;
  byId("report").srcdoc = new TextDecoder().decode(bytesOf(files.report));
}

function listOf(items) {
  const list = element("ul", listItems(items));
  return items.length > MOST_UNFOLDED ? element("details", [element("summary", "List them"), list]) : list;
}

function round({ title, groups }) {
  const lists = groups.map(([name, members]) => {
    const parts = [element("h4", name), element("ol", listItems(members))];
    return element("div", parts, { className: "roster" });
  });
  const heading = element("h3", title || "Who is in each group", { className: title ? "" : "for-screen" });
  return element("section", [heading, element("div", lists, { className: "rosters" })]);
}

byId("print").addEventListener("click", () => window.print());
