// The page that tests a lottery's outcome.

import { byId, onFileChosen, tableParts } from "./dom.js";
import { forgetErrorAt } from "./errors.js";
import { Form } from "./form.js";
import { copyOf, onFilesDropped } from "./table.js";

class TestForm extends Form {
  async chooseDraws(file) {
    const copy = await copyOf(file, "draws");
    if (!copy) return;
    this.draws = copy;
    byId("draws-status").textContent = `The draws are those in ${file.name}.`;
    forgetErrorAt("run", "draws");
    this.refresh();
  }

  show(answer) {
    super.show(answer);
    const [titles, ...rows] = answer.comparison;
    byId("comparison").replaceChildren(...tableParts(titles, rows));
  }
}

const form = new TestForm();
const isDraws = (file) => /\.npz$/i.test(file.name);
onFilesDropped((file) => (isDraws(file) ? form.chooseDraws(file) : form.chooseTable(file)));
onFileChosen(byId("draws"), (file) => form.chooseDraws(file));
