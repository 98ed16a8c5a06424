import { isAgreed, question } from "../lib/questions.js";
import { Refusal } from "../lib/refusal.js";

/**
 * Send a form, but ask first if another enrolled patient has this hospital number.
 * @template T
 * @param {HTMLFormElement} form
 * @param {{ number: string | null, goOn: string }} asked
 * @param {(check: { ask_if_number_shared: boolean }) => Promise<T>} send
 */
export async function askingIfNumberShared(form, { number, goOn }, send) {
  const topic = `shared number ${number}`;
  try {
    return await send({ ask_if_number_shared: !isAgreed(form, topic) });
  } catch (error) {
    if (!(error instanceof Refusal) || error.question !== "shared_number") throw error;
    const text = `${error.message} While two share a number, the hospital's messages reach neither.`;
    throw question(form, { topic, text, goOn, field: "record_number" });
  }
}
