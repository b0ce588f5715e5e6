// Requests to kcut. The server keeps nothing, so each one carries the settings and the files.

const LOST = "kcut does not answer. Start kcut app again, and open its new address.";

// The answer is the last line of JSON. Lines before it tell of progress, and go to `onProgress`.
export async function post(path, body, place, { signal, onProgress } = {}) {
  try {
    const response = await fetch(path, { method: "POST", body, signal });
    for await (const line of linesOf(response)) {
      const content = JSON.parse(line);
      if (!content.stage) return content;
      onProgress(content);
    }
  } catch {
    // The connection broke, which is reported below.
  }
  return { error: { place, message: LOST } };
}

async function* linesOf(response) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const lines = chunk.value.split("\n");
    lines[0] = rest + lines[0];
    rest = lines.pop();
    yield* lines;
  }
}

export function request(verb, values, table = null, draws = null) {
  const settings = {
    verb,
    values,
    file: table?.name ?? "",
    draws: { file: draws?.name ?? "", bytes: draws?.size ?? 0 },
  };
  return new Blob([JSON.stringify(settings), "\n", draws ?? "", table ?? ""]);
}

export function stop(run) {
  fetch(`stop/${run}`, { method: "POST" }).catch(() => {}); // the run itself reports a lost server
}
