import { onPress } from "../lib/actions.js";
import { api } from "../lib/api.js";
import { draftKeys, forgetDrafts } from "../lib/draft-store.js";
import { counted } from "../lib/format.js";
import { store } from "../live/store.js";
import { offerWarning } from "./warning.js";

/** @param {number} count */
export function handingOn(count) {
  return count ? `You have ${counted(count, "alarm")}, which will be handed on to a colleague.` : "";
}

function losingDrafts() {
  /** @param {string} key */
  function subject(key) {
    const [kind, id] = key.split("/");
    if (kind === "alarm") return store.get("alarms", id) && "an alarm";
    if (kind !== "patient") return `the ${kind} form`;
    return store.get("patients", id)?.name;
  }
  const subjects = new Set(draftKeys().map(subject).filter(Boolean));
  return subjects.size ? `What you have typed but not saved will be lost: ${[...subjects].join(", ")}.` : "";
}

/** Warns first if logging out would end a shift, hand on an alarm or lose what was typed. */
class LogOut extends HTMLElement {
  connectedCallback() {
    const form = /** @type {HTMLFormElement} */ (this.querySelector("form"));
    function logOut() {
      forgetDrafts();
      form.submit();
    }
    const warn = offerWarning(this, logOut);
    form.addEventListener("submit", (event) => event.preventDefault());
    onPress(form.querySelector("button"), async () => {
      if (store.link === "ended") return location.assign(form.next.value);
      const effect = await api("GET", `/me/logout?phone=${Boolean(form.phone)}`);
      const shift = effect.ends_shift ? "Logging out ends your shift, so no alarm will call you." : "";
      const text = [shift, handingOn(effect.alarms_handed_on), losingDrafts()].filter(Boolean).join(" ");
      if (text) warn(text);
      else logOut();
    });
  }
}

customElements.define("log-out", LogOut);
