// A run under way: its progress, and stopping it. Only the button for that ever stops one.

import { byId, setText } from "./dom.js";
import { post, stop } from "./server.js";

const SEARCHING = "Looking for better groups";
const STOPPING = "Stopping. The best groups so far will be shown in a moment.";
const STAGES = {
  reading: "Working",
  "set-up": "Getting ready",
  constraints: "Meeting the rules",
  proof: "Proving how good the groups are",
  exact: "Proving how good the groups are",
};

let current = null; // the run under way: the server's name for it, and whether it is to stop

export const isRunning = () => current !== null;

export async function run(body) {
  current = { name: null, isStopping: false };
  show({ stage: "reading" });
  const answer = await post("run", body, "run", { onProgress: progressed });
  current = null;
  show({});
  return answer;
}

function progressed(progress) {
  if (current.isStopping && !current.name) stop(progress.run); // asked before it had a name
  current.name = progress.run;
  show(progress);
}

// The buttons are marked as disabled, and are not truly so, since they would lose the focus.
function show({ stage, fraction }) {
  byId("running").hidden = !current;
  byId("run").ariaDisabled = String(isRunning());
  byId("stop")?.setAttribute("aria-disabled", String(Boolean(current?.isStopping)));
  setText(byId("stage"), current?.isStopping ? STOPPING : (STAGES[stage] ?? SEARCHING));
  if (fraction) byId("progress").value = fraction;
  else byId("progress").removeAttribute("value");
}

byId("stop")?.addEventListener("click", () => {
  current.isStopping = true;
  if (current.name) stop(current.name);
  show({});
});
