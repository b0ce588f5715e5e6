// The page that makes groups.

import { addressOf, byId, element, onFileChosen, unfold } from "./dom.js";
import { setError } from "./errors.js";
import { fields } from "./fields.js";
import { Form } from "./form.js";
import { showGroups } from "./groups.js";
import { Offers } from "./offers.js";
import { post, request } from "./server.js";
import { onFilesDropped } from "./table.js";
import { Ticks } from "./ticks.js";

const SETTINGS_FILE = "kcut-settings.json";

class SplitForm extends Form {
  ticks = new Ticks(() => this.refresh());
  offers = new Offers(() => this.refresh());

  get values() {
    return { ...super.values, ...this.ticks.values };
  }

  get namers() {
    return [...super.namers, this.ticks];
  }

  async chooseTable(file, isExample = false) {
    byId("example-note").hidden = !isExample;
    await super.chooseTable(file);
  }

  offer(read) {
    super.offer(read);
    this.ticks.offer(read.columns);
    this.offers.columns = read.naming;
  }

  refresh() {
    super.refresh();
    this.ticks.refresh();
    this.offers.refresh();
  }

  async start() {
    const question = this.offers.question;
    if (!question) return super.start();
    unfold(question);
    question.focus();
  }

  show(answer) {
    super.show(answer);
    showGroups(answer);
  }

  async saveSettings() {
    const answer = await post("save", request(this.verb, this.values), "run");
    setError("saving", answer.error);
    if (answer.error) return;
    element("a", [], { href: addressOf(answer.text), download: SETTINGS_FILE }).click();
  }

  async loadSettings(file) {
    const { values, error } = await post("load", file, "settings");
    setError("settings", error);
    byId("loaded").textContent = error ? "" : `The settings in ${file.name} were loaded.`;
    if (error) return;
    for (const [key, field] of fields) {
      field.value = values[key];
      if (field.value) unfold(field.box);
    }
    this.ticks.values = values;
    setError("run");
    this.refresh();
    await this.read();
  }
}

const form = new SplitForm();
const isSettings = (file) => /settings.*\.json$/i.test(file.name);
onFilesDropped((file) => (isSettings(file) ? form.loadSettings(file) : form.chooseTable(file)));
onFileChosen(byId("settings"), (file) => form.loadSettings(file));
byId("save").addEventListener("click", () => form.saveSettings());
byId("example").addEventListener("click", async () => {
  const content = await (await fetch("example.csv")).blob();
  await form.chooseTable(new File([content], "example.csv"), true);
});
