// A printed sheet has no socket to tell it that its login has ended, so it asks.

import { askWhoIsLoggedIn, leaveForLogin } from "../lib/login.js";

const ASK_EVERY_MS = 3000;
const madeFor = Number(document.querySelector("meta[name=smart-user]")?.getAttribute("content"));

async function check() {
  const user = await askWhoIsLoggedIn();
  if (user === null) leaveForLogin("page");
  // The server decides whether somebody else may see it.
  else if (user !== undefined && user !== madeFor) location.reload();
}

setInterval(check, ASK_EVERY_MS);
document.addEventListener("visibilitychange", check);
