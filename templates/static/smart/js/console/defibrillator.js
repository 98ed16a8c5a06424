import { api } from "../lib/api.js";
import { joined } from "../lib/format.js";
import { store } from "../live/store.js";
import { whereInWords } from "../ward/whereabouts.js";

const ASK_EVERY_S = 5;

/** Finds the free defibrillator nearest to one patient, and keeps asking, as both may move. */
export class DefibrillatorFinder {
  #askedS = -Infinity;
  #answer = null;
  #hasFailed = false;

  describe(patient) {
    const all = store.all("equipment").filter(({ defibrillator }) => defibrillator);
    if (all.length === 0) return "No defibrillator is listed in Set-up";
    if (all.every((piece) => piece.in_use)) return "Every defibrillator is in use";
    if (!store.cutOff && Math.abs(store.nowS - this.#askedS) > ASK_EVERY_S) this.#ask(patient.id);
    if (this.#hasFailed) return "Nearest defibrillator: unknown";
    const piece = store.get("equipment", this.#answer?.equipment?.id);
    if (!this.#answer || piece?.in_use) return "Looking for the nearest defibrillator…";
    if (!piece) return "No free defibrillator can be located";
    const metres = this.#answer.distance_m;
    const where = joined(piece.name, whereInWords("equipment", piece.id), metres >= 1 && `${Math.round(metres)}\u00a0m`);
    const [other] = this.#answer.may_be_nearer;
    const doubt = other ? `. May be nearer: ${joined(other.name, whereInWords("equipment", other.id))}` : "";
    return `${metres === null ? "A" : "Nearest"} free defibrillator: ${where}${doubt}`;
  }

  async #ask(patientId) {
    this.#askedS = store.nowS;
    this.#answer = await api("GET", `/equipment/nearest?patient=${patientId}`).catch(() => null);
    this.#hasFailed = this.#answer === null;
    store.changed();
  }
}
