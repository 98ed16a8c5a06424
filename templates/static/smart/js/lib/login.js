// A page must not go on showing patients once its login has ended, nor leave merely because the network has gone.

import { api } from "./api.js";
import { forgetDrafts } from "./draft-store.js";
import { Refusal } from "./refusal.js";

/**
 * @returns {Promise<number | null | undefined>} The user's id, null for nobody, or undefined for no answer.
 */
export async function askWhoIsLoggedIn() {
  try {
    return (await api("GET", "/me/login")).user;
  } catch (error) {
    return error instanceof Refusal && error.status === 401 ? null : undefined;
  }
}

/** @param {"page" | "console" | "phone"} ended What has stopped. The login page sounds for the last two. */
export function leaveForLogin(ended) {
  forgetDrafts();
  dispatchEvent(new Event("login-ended"));
  document.body.hidden = true;
  const query = new URLSearchParams({ next: location.pathname + location.search, ended });
  location.replace(`/login/?${query}`);
}
