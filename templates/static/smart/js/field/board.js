import { PatientRoster } from "../elements/patient-roster.js";
import { clone, fields, fill, setAttribute, syncList } from "../lib/dom.js";
import { joined } from "../lib/format.js";
import { store } from "../live/store.js";
import { ageAndSex } from "../ward/patients.js";
import { colourName, triageColour } from "./colours.js";

const bar = document.getElementById("incident-bar");
const casualtyOf = (patient) => store.get("casualties", patient.id);
const byColour = (colour) => ({ id: colour ?? "none", name: colourName(colour), holds: (patient) => triageColour(patient) === colour });
const GROUPS = [...["red", "yellow", "green", "black", null].map(byColour), { id: "worse", name: "Worse", holds: (patient) => casualtyOf(patient)?.worsening }];

class CasualtyBoard extends PatientRoster {
  #only = null;

  patients(alarms) {
    return super.patients(alarms).filter((patient) => !this.#only || this.#only.holds(patient));
  }

  updateRow(row, patient, alarms) {
    super.updateRow(row, patient, alarms);
    const casualty = casualtyOf(patient);
    fill(row, { about: joined(casualty && !casualty.nameless && `No. ${casualty.number}`, ageAndSex(patient), patient.complaint) });
  }

  render() {
    super.render();
    fill(bar, { name: store.get("incident", "current")?.name, departed: store.all("departed").length || "" });
    syncList(fields(bar).tally, GROUPS, {
      create: (group) => {
        const button = clone(bar.querySelector("template"));
        button.dataset.colour = group.id;
        button.addEventListener("click", () => {
          this.#only = this.#only === group ? null : group;
          this.render();
        });
        return button;
      },
      update: (button, group) => {
        fill(button, { name: group.name, count: store.all("patients").filter(group.holds).length });
        setAttribute(button, "aria-pressed", String(group === this.#only));
      },
    });
  }
}

customElements.define("casualty-board", CasualtyBoard);
