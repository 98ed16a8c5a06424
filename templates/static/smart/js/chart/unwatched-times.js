import { patientOf } from "../elements/patient-summary.js";
import { api } from "../lib/api.js";
import { setText, show, syncList } from "../lib/dom.js";
import { LiveElement } from "../live/store.js";
import { Fetched } from "./fetched.js";
import { momentName } from "./times.js";

/** @typedef {{ start: number, end: number | null, why: string, undone_by: string | null }} Span */

/** @param {Span} span */
function inWords({ start, end, why, undone_by: by }) {
  const when = end === null ? `Since ${momentName(start)}` : `${momentName(start)} to ${momentName(end)}`;
  return `${when}: ${why === "discharged" ? `discharged, until ${by} undid it` : "no pack"}.`;
}

/** The parts of the visit of which nothing is known, so that a gap is not taken for a quiet time. */
class UnwatchedTimes extends LiveElement {
  #spans = new Fetched();

  render() {
    const patient = patientOf(this);
    if (!patient) return;
    const load = () => api("GET", `/patients/${patient.id}/unwatched?limit=1000`);
    const spans = this.#spans.get(patient.id, [patient.pack, patient.discharged], load)?.items ?? [];
    show(this, spans.length > 0);
    syncList(this.querySelector("ul"), spans, {
      key: (/** @type {Span} */ span) => span.start,
      create: () => document.createElement("li"),
      update: (/** @type {Element} */ line, /** @type {Span} */ span) => setText(line, inWords(span)),
    });
  }
}

customElements.define("unwatched-times", UnwatchedTimes);
