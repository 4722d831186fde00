// Sends a command for good, and says how it went.

import { sendCommand } from "../server.js";
import { change } from "../state.js";

const NOTICE_MS = 8000;

let timer;

/**
 * `success` words the notice from the sequencer's answer. Resolves to the error, if the command got
 * no answer.
 */
export async function applyAction(run, action, title, success) {
  try {
    const answer = await sendCommand(run, { action });
    if (answer.status === "refused") notify(`${title}: refused: ${answer.reason}`, true);
    else notify(`${title}: ${success(answer)}`, false);
  } catch (error) {
    notify(`${title}: not confirmed: ${error.message}`, true);
    return error;
  }
}

function notify(text, failed) {
  change({ notice: { text, failed } });
  clearTimeout(timer);
  // Bad news stays until it is dismissed.
  if (!failed) timer = setTimeout(() => change({ notice: null }), NOTICE_MS);
}
