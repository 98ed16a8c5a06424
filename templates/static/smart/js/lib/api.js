import { Refusal } from "./refusal.js";

const TIMEOUT_MS = 10_000;
const UPLOAD_TIMEOUT_MS = 120_000;

// Read for each call, because a login in another tab changes it.
function csrfToken() {
  const prefix = `${document.body.dataset.csrfCookie}=`;
  const cookie = document.cookie.split("; ").find((entry) => entry.startsWith(prefix));
  return cookie?.slice(prefix.length) ?? "";
}

/** Call the HTTP API. A file is sent as it is. A failure throws an Error whose message can be shown. */
export async function api(method, path, body) {
  const isFile = body instanceof Blob;
  let response;
  try {
    response = await fetch(`/api/v1${path}`, {
      method,
      headers: { "Content-Type": isFile ? "application/octet-stream" : "application/json", "X-CSRFToken": csrfToken() },
      body: isFile || body === undefined ? body : JSON.stringify(body),
      signal: AbortSignal.timeout(isFile ? UPLOAD_TIMEOUT_MS : TIMEOUT_MS),
    });
  } catch {
    throw new Error("The server did not answer, so this may not have been done.");
  }
  const answer = await response.json().catch(() => null);
  if (response.ok) return answer;
  if (response.status === 401) throw new Refusal(401, { detail: "Your login has ended. Log in again." });
  throw new Refusal(response.status, answer);
}
