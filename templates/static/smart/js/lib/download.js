import { Refusal } from "./refusal.js";

const KEPT_MS = 60_000;

export function saveFile(name, blob) {
  const href = URL.createObjectURL(blob);
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEPT_MS);
}

/** Not a plain link, because a refusal would then replace the console with a page of JSON. */
export async function download(path) {
  const response = await fetch(`/api/v1${path}`).catch(() => null);
  if (!response) throw new Error("The server did not answer.");
  if (!response.ok) throw new Refusal(response.status, await response.json().catch(() => null));
  saveFile(response.headers.get("Content-Disposition").match(/filename="(.+)"/)[1], await response.blob());
}

export const TIME_ZONE = Intl.DateTimeFormat().resolvedOptions().timeZone;
