import { fields, show } from "../lib/dom.js";
import { readValues, writeValues } from "../lib/form-values.js";
import { IN_MONTHS_UNDER_YEARS, inMonths } from "./ages.js";

const YEAR_MS = 365.25 * 86_400_000;

/** A patient's details in a form. It asks for only one of birth date, years, months and "child or adult". */
class PatientFields extends HTMLElement {
  get #form() {
    return this.closest("form");
  }

  connectedCallback() {
    this.addEventListener("input", ({ target }) => {
      const { age_years: years, age_months: months } = this.#form;
      if (target === years) months.value = "";
      if (target === months) years.value = "";
      this.update();
    });
  }

  /** The form's values, as the API takes them. */
  read() {
    const { age_years: years, age_months: months, age_group: group, ...others } = readValues(this.#form);
    const age = others.birth_date ? null : months === null ? years : months / 12;
    return { ...others, age_years: age, age_group: others.birth_date || age !== null ? null : group };
  }

  write(patient) {
    const years = patient.birth_date ? null : patient.age_years;
    const isInfant = years !== null && years < IN_MONTHS_UNDER_YEARS;
    writeValues(this.#form, {
      ...patient,
      age_years: isInfant ? null : years,
      age_months: isInfant ? inMonths(years) : null,
      age_group: patient.age_years === null ? patient.age_group : null,
    });
    this.update();
  }

  /** Call it after a script has changed the fields. */
  update() {
    const { birth_date: born, age_years: stated, age_group: group } = this.read();
    const years = born ? (Date.now() - Date.parse(born)) / YEAR_MS : stated;
    const parts = fields(this);
    for (const box of [this.#form.age_years, this.#form.age_months]) box.disabled = Boolean(born);
    parts.group.disabled = years !== null;
    show(parts.group, years === null);
    show(parts.child, years === null ? group === "child" : years < Number(this.dataset.adultFromYears));
  }
}

customElements.define("patient-fields", PatientFields);
