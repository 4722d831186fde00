// Requests to the display's server. Each carries the token, if the user has given one.

/** The token lasts until the tab closes. Nothing that a header cannot hold is part of one. */
export const keepToken = (token) => sessionStorage.setItem("token", token.replace(/[^!-~]/g, ""));
export const hasToken = () => Boolean(sessionStorage.getItem("token"));

/** Resolves to the response, or throws an error with the cause and the HTTP `status`. */
async function request(path, options) {
  const headers = { ...options.headers };
  if (hasToken()) headers.Authorization = `Bearer ${sessionStorage.getItem("token")}`;
  const reply = await fetch(`api/${path}`, { ...options, headers }).catch(() => {
    throw new Error("the connection to the server is lost");
  });
  if (reply.ok) return reply;
  const { error } = await reply.json().catch(() => ({ error: reply.statusText }));
  throw Object.assign(new Error(error), { status: reply.status });
}

export async function listRuns(signal) {
  return (await request("runs", { signal })).json();
}

/** Resolves to the sequencer's answer. */
export async function sendCommand(run, command) {
  const headers = { "Content-Type": "application/json" };
  const body = JSON.stringify(command);
  return (await request(`runs/${run}/commands`, { method: "POST", headers, body })).json();
}

/**
 * Calls `take` with each event of the run's stream, until that ends. The browser's own EventSource
 * would not do, since it cannot send the token.
 */
export async function readStream(run, signal, take) {
  const reply = await request(`runs/${run}/stream`, { signal });
  const reader = reply.body.pipeThrough(new TextDecoderStream()).getReader();
  let unfinished = "";
  for (;;) {
    const { done, value } = await reader.read();
    if (done || signal.aborted) return;
    const events = (unfinished + value).split("\n\n");
    unfinished = events.pop();
    for (const event of events) take(JSON.parse(event.slice("data: ".length)));
  }
}
