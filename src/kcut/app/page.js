// The page's behaviour. Whatever comes from a file is set as text, and never as markup.

const $ = (id) => document.getElementById(id);

const UNMATCHED = ["identifier", "free text", "empty", "not plain values"];
const STAGES = {
  reading: "Reading the file",
  "set-up": "Getting ready",
  constraints: "Meeting the rules",
  proof: "Proving how good the groups are",
  exact: "Proving how good the groups are",
};

let file = null; // it is sent with each request, since the server keeps nothing
let types = new Map(); // the user's choices, by column
let roles = new Map();
let reading = null; // each of these two aborts its request under way
let splitting = null;
let run = null; // the server's name for the run under way

function element(tag, text = "", ...children) {
  const made = document.createElement(tag);
  made.append(text, ...children);
  return made;
}

function clearErrors() {
  for (const place of document.querySelectorAll(".error")) place.textContent = "";
  for (const control of document.querySelectorAll("[aria-invalid]")) {
    control.removeAttribute("aria-invalid");
  }
}

function showErrors(errors) {
  const places = [...document.querySelectorAll("[data-place]")];
  const controls = errors.map(({ place, message }) => {
    const shown = places.find((own) => own.dataset.place === place) ?? $("file-error");
    shown.append(shown.textContent ? "\n" : "", message);
    shown.closest("details")?.setAttribute("open", "");
    // Of a column's two menus, the one that the user has set is the likelier cause.
    const described = [...document.querySelectorAll(`[aria-describedby~="${shown.id}"]`)];
    const control = described.findLast((own) => own.value) ?? described[0];
    control.setAttribute("aria-invalid", "true");
    return control;
  });
  return controls[0];
}

function fail(place, message) {
  return { errors: [{ place, message }] };
}

// Sends the settings and the file. Each line of the answer is passed on, and the last is returned.
async function send(path, signal, onLine = () => {}) {
  const settings = {
    file: file.name,
    fields: Object.fromEntries(new FormData($("form"))),
    types: Object.fromEntries(types),
    roles: Object.fromEntries(roles),
  };
  const body = new Blob([JSON.stringify(settings), "\n", file]);
  let last = null;
  try {
    const response = await fetch(path, { method: "POST", body, signal });
    if (!response.ok) return await response.json();
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
    let rest = "";
    for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
      const lines = chunk.value.split("\n");
      lines[0] = rest + lines[0];
      rest = lines.pop();
      for (const line of lines) onLine((last = JSON.parse(line)));
    }
  } catch {
    last = null;
  }
  const lost = "kcut does not answer. Start kcut app again, and open its new address.";
  return last?.errors ? last : fail(path === "read" ? "file" : "run", lost);
}

async function choose(chosen) {
  const megabytes = Number($("drop").dataset.megabytes);
  reading?.abort();
  forgetResult();
  clearErrors();
  $("as-read").hidden = $("choices").hidden = $("reading").hidden = true;
  $("status").textContent = "";
  if (chosen.size > megabytes * 1e6) {
    const message = `${chosen.name} is over the page's limit of ${megabytes} MB. Use kcut split.`;
    showErrors(fail("file", message).errors);
    return;
  }
  try {
    // A copy, so that saving the file again does not break later requests.
    file = new File([await chosen.arrayBuffer()], chosen.name);
  } catch {
    showErrors(fail("file", `${chosen.name} cannot be opened. Is it a folder?`).errors);
    return;
  }
  types = new Map();
  roles = new Map();
  for (const control of $("reading").querySelectorAll("[name]")) control.value = "";
  await read();
}

async function read() {
  reading?.abort();
  const { signal } = (reading = new AbortController());
  $("status").textContent = `Reading ${file.name} ...`;
  const answer = await send("read", signal);
  if (signal.aborted) return;
  if (!answer.columns && types.size) {
    // Another sheet or header may lack the columns that the types were for.
    types = new Map();
    return read();
  }
  clearErrors();
  $("reading").hidden = false;
  $("as-read").hidden = $("choices").hidden = !answer.columns;
  $("status").textContent = "";
  if (answer.columns) showTable(answer);
  showErrors(answer.errors);
}

function showTable({ rows, columns, notes }) {
  const shown = columns[0]?.cells.length ?? 0;
  const size = `${counted(rows, "row")} and ${counted(columns.length, "column")}`;
  $("status").textContent = `${file.name} has ${size}. ` + (shown < rows ? "These are the first:" : "");
  const titles = columns.map(({ name, type }) => element("th", name, element("small", type)));
  const lines = Array.from({ length: shown }, (_, row) =>
    element("tr", "", ...columns.map(({ cells }) => element("td", cells[row]))),
  );
  $("rows").replaceChildren(
    element("thead", "", element("tr", "", ...titles)),
    element("tbody", "", ...lines),
  );
  $("notes").replaceChildren(...notes.map((note) => element("li", note)));
  const names = new Set(columns.map(({ name }) => name));
  roles = new Map([...roles].filter(([name]) => names.has(name)));
  const menus = () => [...$("columns").querySelectorAll("select")];
  const focused = menus().indexOf(document.activeElement);
  $("columns").replaceChildren(...columns.map(columnChoices));
  menus()[focused]?.focus();
}

function counted(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

function columnChoices({ name, type }, index) {
  const box = $("column").content.firstElementChild.cloneNode(true);
  box.querySelector("legend").textContent = name;
  const error = box.querySelector(".error");
  error.id = `column-${index}-error`;
  error.dataset.place = `column:${name}`;
  const [typeMenu, roleMenu] = box.querySelectorAll("select");
  typeMenu.options[0].text = types.has(name) ? "Work it out" : `As read: ${type}`;
  if (UNMATCHED.includes(type)) roleMenu.options[0].text = "Not matched";
  for (const [menu, chosen] of [[typeMenu, types], [roleMenu, roles]]) {
    menu.value = chosen.get(name) ?? "";
    menu.setAttribute("aria-describedby", error.id);
    menu.addEventListener("change", () => {
      if (menu.value) chosen.set(name, menu.value);
      else chosen.delete(name);
      read();
    });
  }
  box.querySelector("small").textContent = roleMenu.selectedOptions[0].dataset.hint ?? "";
  return box;
}

async function split() {
  forgetResult();
  const { signal } = (splitting = new AbortController());
  clearErrors();
  showRunning(true);
  $("stop").focus();
  const answer = await send("split", signal, (line) => {
    if (!line.stage) return;
    run = line.run;
    $("stage").textContent = STAGES[line.stage] ?? "Looking for better groups";
    if (line.fraction) $("progress").value = line.fraction;
    else $("progress").removeAttribute("value");
  });
  if (signal.aborted) return;
  showRunning(false);
  if (answer.files) showResult(answer);
  else showErrors(answer.errors).focus();
}

function showRunning(running) {
  run = null;
  $("running").hidden = !running;
  $("run").disabled = running;
  $("stage").textContent = STAGES.reading;
}

function showResult({ sizes, facts, stopped, command, files }) {
  const least = sizes.reduce((a, b) => Math.min(a, b));
  const most = sizes.reduce((a, b) => Math.max(a, b));
  const rows = (least === most ? "" : `${least.toLocaleString("en")} to `) + counted(most, "row");
  $("sizes").textContent = `${counted(sizes.length, "group")} of ${rows}.`;
  $("facts").replaceChildren(
    ...facts.flatMap(([title, text]) => [
      ...(title ? [element("dt", title)] : []),
      element("dd", text),
    ]),
  );
  $("repeat").textContent = stopped
    ? "You stopped this run early. This command runs it to its end, and may give other groups:"
    : "This command, run in the file's folder, gives the same groups:";
  $("command").textContent = command;
  for (const link of document.querySelectorAll(".downloads a")) {
    const bytes = Uint8Array.from(atob(files[link.download]), (letter) => letter.charCodeAt(0));
    link.href = URL.createObjectURL(new Blob([bytes], { type: "application/octet-stream" }));
    if (link.download === "report.html") $("report").srcdoc = new TextDecoder().decode(bytes);
  }
  $("result").hidden = false;
  $("result-title").focus();
}

// A result is shown only while the settings above it are those that made it.
function forgetResult() {
  splitting?.abort();
  showRunning(false);
  $("result").hidden = true;
  for (const link of document.querySelectorAll(".downloads a")) URL.revokeObjectURL(link.href);
}

$("file").addEventListener("change", ({ target }) => {
  const [chosen] = target.files;
  // Clearing it lets the same file be chosen again after it was corrected.
  if (chosen) choose(chosen).then(() => (target.value = ""));
});
$("example").addEventListener("click", async () => {
  const content = await (await fetch("example.csv")).blob();
  await choose(new File([content], "example.csv"));
  const link = element("a", "Save this example");
  link.href = link.download = "example.csv";
  $("notes").append(element("li", "These people are invented. ", link, " to repeat a run."));
});
document.addEventListener("dragover", (event) => {
  event.preventDefault();
  $("drop").classList.add("over");
});
document.addEventListener("dragleave", () => $("drop").classList.remove("over"));
document.addEventListener("drop", (event) => {
  event.preventDefault();
  $("drop").classList.remove("over");
  if (event.dataTransfer.files.length) choose(event.dataTransfer.files[0]);
});
$("reading").addEventListener("change", read);
$("form").addEventListener("input", forgetResult);
$("form").addEventListener("submit", (event) => {
  event.preventDefault();
  if (!$("choices").hidden && !$("reading").contains(document.activeElement)) split();
});
$("stop").addEventListener("click", () => {
  if (run) fetch(`stop/${run}`, { method: "POST" });
  else forgetResult();
});
