import { Fetched } from "../chart/fetched.js";
import { patientOf } from "../elements/patient-summary.js";
import { onSubmit } from "../lib/actions.js";
import { api } from "../lib/api.js";
import { clone, fields, fill, setAttribute, show, syncList, syncOptions } from "../lib/dom.js";
import { clockTime, joined } from "../lib/format.js";
import { LiveElement, store } from "../live/store.js";
import { zones } from "../ward/places.js";
import { colourName, showColour, triageColour } from "./colours.js";
import { MergeForm } from "./merge-form.js";
import { MergeUndo } from "./merge-undo.js";

/** The chosen patient's part in the running incident. */
class CasualtyCard extends LiveElement {
  #id;
  #merge;
  #undo;
  #history = new Fetched();

  setUp() {
    const { place, merge, undo } = fields(this);
    onSubmit(place, async (body) => {
      await api("POST", `/casualties/${this.#id}/place`, body);
      place.closest("details").open = false;
    });
    if (!merge) return;
    this.#merge = new MergeForm(merge);
    this.#undo = new MergeUndo(undo);
  }

  render() {
    const parts = fields(this);
    const id = store.get("incident", "current") && patientOf(this)?.id;
    // A form opened for one casualty must never be sent for another.
    for (const form of id === this.#id ? [] : this.querySelectorAll("form")) {
      form.reset();
      form.closest("details").open = false;
    }
    this.#id = id;
    show(this, id);
    if (!id) return;
    const { colour, worsening, triaged, other_numbers: others = [] } = store.get("casualties", id) ?? {};
    showColour(parts.colour, triageColour(patientOf(this)));
    fill(this, { worsening: `Triage again? ${worsening}`, triage: colour ? "Triage again" : "Triage" });
    show(parts.worsening, worsening);
    for (const [name, href] of Object.entries({ triage: `#triage/${id}`, transport: `#transport/${id}`, handover: `/patients/${id}/handover/` })) {
      if (parts[name]) setAttribute(parts[name], "href", href);
    }
    syncOptions(parts.place.elements.zone, zones().map((zone) => ({ value: zone.id, label: zone.name })));
    this.#merge?.show(id);
    this.#undo?.show(store.get("casualties", id));
    const triages = this.#history.get(id, [triaged, colour, others.length], () => api("GET", `/casualties/${id}/triage`))?.items ?? [];
    show(parts.history.closest("details"), triages.length);
    syncList(parts.history, triages, {
      key: ({ at }) => at,
      create: () => clone(parts.step),
      update: (line, each) => fill(line, { what: joined(clockTime(each.at), colourName(each.colour), each.status, each.by), why: each.reason }),
    });
  }
}

customElements.define("casualty-card", CasualtyCard);
