import { notify, onPress, onSubmit } from "../lib/actions.js";
import { api } from "../lib/api.js";
import { fields, setText, show } from "../lib/dom.js";
import { Edit } from "../lib/edits.js";
import { controlsFor, inWords } from "../lib/form-controls.js";
import { readValues, writeValues } from "../lib/form-values.js";
import { FieldFault } from "../lib/refusal.js";

/**
 * The site's settings. The form's own initial values are the defaults, but for the limits, which follow the
 * method. Here a limit is a value like any other, and null while it is the method's own.
 */
class Rules extends HTMLElement {
  #form = this.querySelector("form");
  #limitNames = [...this.querySelectorAll("[data-limit]")].map((each) => each.getAttribute("name") ?? "");
  #limitsByProfile = JSON.parse(this.dataset.defaultLimits ?? "");
  #defaultLimits = {};
  #edit = new Edit(this.#form, {
    read: () => this.#read(),
    write: (values) => this.#write(values),
    describe: (name, values) =>
      inWords(controlsFor(this.#form, name), values[name] ?? this.#defaultLimits[name]),
  });

  connectedCallback() {
    const { undo, defaults } = fields(this);
    this.#form.analysis_profile.addEventListener("change", () => this.#write(this.#read()));
    for (const type of ["input", "change"]) this.#form.addEventListener(type, () => this.#mark());
    onPress(undo, async () => {
      const settings = await api("GET", "/settings");
      this.#edit.discard();
      this.#show(settings);
    });
    defaults.addEventListener("click", () => {
      this.#form.reset();
      this.#write(Object.fromEntries(this.#limitNames.map((name) => [name, null])));
      this.#edit.keep();
      this.#mark();
    });
    onSubmit(this.#form, async () => {
      this.#show(await this.#edit.save((changes, was) => this.#send(changes, was)));
      notify("The rules are saved, and apply at once.");
    });
  }

  async refresh() {
    try {
      this.#show(await api("GET", "/settings"));
    } catch (error) {
      notify(error.message);
    }
  }

  #send(changes, was) {
    const nobodyFor = Object.keys(changes).find((name) => changes[name]?.length === 0);
    if (nobodyFor) throw new FieldFault(nobodyFor, "Choose at least one role to be called.");
    return api("PATCH", "/settings", { ...this.#nested(changes), was: this.#nested(was) });
  }

  #nested(values) {
    const limits = Object.entries(values).filter(([name]) => this.#limitNames.includes(name));
    const others = Object.fromEntries(
      Object.entries(values).filter(([name]) => !this.#limitNames.includes(name)),
    );
    return limits.length ? { ...others, adult_limits: Object.fromEntries(limits) } : others;
  }

  #show({ adult_limits: limits, ...others }) {
    this.#form.reset();
    this.#edit.open("rules", { ...others, ...limits });
    this.#mark();
    show(this.#form, true);
  }

  #read() {
    const values = readValues(this.#form);
    for (const name of this.#limitNames) if (values[name] === this.#defaultLimits[name]) values[name] = null;
    return values;
  }

  #write(values) {
    writeValues(this.#form, values);
    this.#defaultLimits = this.#limitsByProfile[this.#form.analysis_profile.value];
    for (const name of this.#limitNames) {
      writeValues(this.#form, { [name]: values[name] ?? this.#defaultLimits[name] });
      const note = this.#form[name].parentElement.querySelector("[data-default]");
      if (note) setText(note, this.#defaultLimits[name]);
    }
  }

  #mark() {
    for (const rule of this.querySelectorAll(".rule:has([data-default])")) {
      const usual = Number(rule.querySelector("[data-default]")?.textContent);
      rule.toggleAttribute("data-changed", rule.querySelector("input")?.valueAsNumber !== usual);
    }
    setText(fields(this).unsaved, Object.keys(this.#edit.changes).length ? "Not saved yet." : "");
  }
}

customElements.define("setup-rules", Rules);
