import { onSubmit, withoutNulls } from "../lib/actions.js";
import { api } from "../lib/api.js";
import { fields, fill, show } from "../lib/dom.js";
import { storeDraft, storedDraft } from "../lib/draft-store.js";
import { joined, words } from "../lib/format.js";
import { LiveElement, store } from "../live/store.js";
import { MEANINGS, colourName, showColour } from "./colours.js";

const METHOD_NAMES = { start: "START, for adults", jumpstart: "JumpSTART, for children", direct: "Colour set directly" };
const METHOD_FOR_AGE_GROUP = { adult: "start", child: "jumpstart" };
let protocols = null;

/** One question at a time. Set `patientId`; it fires `triaged` or `cancel`. The server decides the colour. */
class TriageForm extends LiveElement {
  #patientId = null;
  /** Every step so far, so that Back can return: `{method, question, answers, findings, colour}`. */
  #steps = [{}];

  get patientId() {
    return this.#patientId;
  }

  set patientId(id) {
    this.#patientId = id ?? null;
    const method = METHOD_FOR_AGE_GROUP[store.get("patients", this.#patientId)?.age_group];
    this.#steps = method ? [{}, firstStep(method)] : [{}];
    const { colour } = storedDraft(draftKey(this.#patientId)) ?? {};
    if (colour) this.#steps.push({ method: "direct" }, { method: "direct", colour });
    if (this.#patientId !== null) this.#showStep();
  }

  setUp() {
    const { cancel, back, direct, verdict } = fields(this);
    cancel.addEventListener("click", () => this.#cancel());
    verdict.elements.reason.addEventListener("input", () => this.#keepReason());
    direct.addEventListener("click", () => this.#go({ method: "direct" }));
    back.addEventListener("click", () => {
      this.#steps.pop();
      this.#showStep();
    });
    this.addEventListener("keydown", (event) => this.#onKey(event));
    onSubmit(verdict, (values) => this.#save(values));
    if (Object.hasOwn(this, "patientId")) {
      const early = this.patientId; // Set before this element was defined.
      delete this.patientId;
      this.patientId = early;
    }
  }

  render() {
    const casualty = store.get("casualties", this.#patientId);
    const name = store.get("patients", this.#patientId)?.name;
    fill(this, {
      who: joined(casualty && !casualty.nameless && `No. ${casualty.number}`, name),
      method: joined(METHOD_NAMES[this.#step.method] ?? "Triage", casualty?.colour && `now ${casualty.colour}`),
    });
  }

  get #step() {
    return this.#steps.at(-1);
  }

  #go(step) {
    this.#steps.push(step);
    this.#showStep();
  }

  async #showStep() {
    const parts = fields(this);
    let failure = null;
    if (!protocols && this.#step.question) {
      parts.answers.replaceChildren();
      protocols = await api("GET", "/triage-protocols").catch((error) => void (failure = error));
    }
    const { method, colour } = this.#step;
    const retry = [{ label: "Try again", step: this.#step }];
    const { text, advice, choices } = failure ? { text: failure.message, choices: retry } : this.#asked();
    fill(this, { question: text, advice });
    parts.answers.replaceChildren(...choices.map((choice, index) => this.#button(choice, index)));
    show(parts.verdict, colour);
    show(parts.back, this.#steps.length > 1);
    show(parts.direct, method !== "direct");
    if (colour) this.#showVerdict();
    this.render();
    const first = { direct: parts.verdict.elements.reason }[method] ?? parts.save;
    (colour && colour !== "black" ? first : parts.question).focus();
  }

  #asked() {
    const step = this.#step;
    if (step.colour) return { text: step.method === "direct" ? "You chose" : "The answers give", choices: [] };
    if (!step.method) {
      const choices = [
        { label: "Adult", step: firstStep("start") },
        { label: "Child", step: firstStep("jumpstart") },
      ];
      return { text: "Adult or child?", advice: "Choose Child for anyone who looks like one.", choices };
    }
    if (step.method === "direct") {
      const choice = (colour) => ({ label: verdictText(colour), colour, step: { ...step, colour } });
      return { text: "Which colour?", choices: Object.keys(MEANINGS).map(choice) };
    }
    const { text, advice, answers } = protocols[step.method][step.question];
    const choices = Object.entries(answers).map(([value, { label, finding, then, colour }]) => ({
      label,
      step: {
        method: step.method,
        question: then,
        colour,
        answers: { ...step.answers, [step.question]: value },
        findings: [...step.findings, finding],
      },
    }));
    return { text, advice, choices };
  }

  #button({ label, colour, step }, index) {
    const button = Object.assign(document.createElement("button"), { type: "button", textContent: label });
    if (colour) button.dataset.colour = colour;
    button.setAttribute("aria-keyshortcuts", index + 1);
    // The second half of a double click would answer a question that nobody has read.
    button.addEventListener("click", (event) => event.detail !== 2 && this.#go(step));
    return button;
  }

  #showVerdict() {
    const { method, colour, findings = [] } = this.#step;
    const parts = fields(this);
    parts.verdict.reset();
    if (method === "direct") {
      parts.verdict.elements.reason.value = storedDraft(draftKey(this.#patientId))?.reason ?? "";
      this.#keepReason();
    }
    showColour(parts.colour, colour, verdictText(colour));
    fill(this, { findings: words(findings.join("; ")), save: `Save as ${colour}` });
    parts.verdict.elements.reason.disabled = method !== "direct";
    show(parts.reasonLabel, method === "direct");
    parts.black.disabled = colour !== "black";
    show(parts.black, colour === "black");
  }

  /** The confirmation of a Black is never kept. */
  #keepReason() {
    const reason = fields(this).verdict.elements.reason.value;
    storeDraft(draftKey(this.#patientId), reason ? { colour: this.#step.colour, reason } : undefined);
  }

  #cancel() {
    storeDraft(draftKey(this.#patientId), undefined);
    this.#fire("cancel");
  }

  #onKey(event) {
    if (event.key === "Escape") {
      event.stopPropagation();
      return this.#cancel();
    }
    if (event.repeat || event.ctrlKey || event.metaKey || event.altKey || event.target.matches("input")) return;
    const answer = [...fields(this).answers.children].find(
      (button, index) => event.key === String(index + 1) || { y: "Yes", n: "No" }[event.key] === button.textContent,
    );
    if (!answer) return;
    event.preventDefault();
    event.stopPropagation();
    answer.click();
  }

  async #save(values) {
    const { method, answers, colour } = this.#step;
    const patientId = this.#patientId;
    const body = { method, ...(method === "direct" ? { colour } : { answers }), ...withoutNulls(values) };
    const casualty = await api("POST", `/casualties/${patientId}/triage`, body);
    storeDraft(draftKey(patientId), undefined);
    if (patientId === this.#patientId) this.#fire("triaged", { colour: casualty.colour, number: casualty.number });
  }

  #fire(name, detail = {}) {
    this.dispatchEvent(new CustomEvent(name, { bubbles: true, detail: { patientId: this.#patientId, ...detail } }));
  }
}

function draftKey(patientId) {
  return `patient/${patientId}/triage`;
}

function firstStep(method) {
  return { method, question: "walks", answers: {}, findings: [] };
}

function verdictText(colour) {
  return `${colourName(colour)}: ${MEANINGS[colour]}`;
}

customElements.define("triage-form", TriageForm);
