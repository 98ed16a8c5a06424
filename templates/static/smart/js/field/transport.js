import { momentName } from "../chart/times.js";
import { onCancel, onPress, onSubmit } from "../lib/actions.js";
import { api } from "../lib/api.js";
import { clone, fields, fill, setAttribute, show, syncList, syncOptions } from "../lib/dom.js";
import { Draft } from "../lib/drafts.js";
import { joined, naturalOrder } from "../lib/format.js";
import { currentRoute } from "../lib/route.js";
import { LiveElement, store } from "../live/store.js";
import { casualtyName, showColour } from "./colours.js";
import { JourneyForm } from "./journey-form.js";
import { MergeUndo } from "./merge-undo.js";

const DRAFT = "transport/new";
const URGENCY = ["red", "yellow", null, "green", "black"];

class TransportForm extends LiveElement {
  #opened = null;
  #draft;

  get #aboard() {
    return [...this.querySelectorAll("[type=checkbox]:checked")].map((box) => store.get("casualties", box.parentNode.dataset.key));
  }

  setUp() {
    const form = this.querySelector("form");
    form.addEventListener("change", () => this.render());
    this.#draft = new Draft(form);
    // Typing can begin before the panel is first drawn.
    this.#draft.open(DRAFT);
    onCancel(form, () => {
      this.#draft.discard();
      form.reset();
      location.assign("#");
    });
    onSubmit(form, async ({ departed, vehicle, destination }) => {
      const patients = this.#aboard.map(({ id }) => id);
      if (patients.length === 0) throw new Error("Tick who is aboard.");
      await this.#draft.send(() => api("POST", "/transports", { vehicle, destination, patients, departed: departed && Date.parse(departed) / 1000 }));
      form.reset();
      location.assign("#departed");
    });
  }

  render() {
    const [parts, form] = [fields(this), this.querySelector("form")];
    const isNew = !this.hidden && this.#opened !== location.hash;
    this.#opened = this.hidden ? null : location.hash;
    if (this.hidden) return;
    const chosenId = Number(currentRoute().patientId);
    const rank = ({ id, colour }) => (id === chosenId ? -1 : URGENCY.indexOf(colour));
    syncList(parts.list, store.all("casualties").sort((a, b) => rank(a) - rank(b)), {
      create: () => clone(this.querySelector("template")),
      update(line, casualty) {
        fill(line, { name: casualtyName(casualty) });
        showColour(fields(line).colour, casualty.colour);
        line.control.value = casualty.id;
      },
    });
    if (isNew) {
      form.reset();
      this.#draft.open(DRAFT);
      const chosen = parts.list.querySelector(`[value="${chosenId}"]`);
      if (chosen) chosen.checked = true;
    }
    if (isNew && !form.contains(document.activeElement)) form.elements.vehicle.focus();
    for (const name of ["vehicle", "destination"]) {
      const used = new Set(store.all("departed").flatMap(({ transport }) => transport?.[name] ?? []));
      syncOptions(parts[name], [...used].map((value) => ({ value, label: value })));
    }
    fill(this, { aboard: whoIsAboard(this.#aboard) });
  }
}

function whoIsAboard(casualties) {
  const numbers = casualties.map(({ number }) => `no.\u00a0${number}`).sort(naturalOrder);
  if (numbers.length === 0) return "Nobody is aboard yet.";
  return `${numbers.length === 1 ? "1 casualty" : `${numbers.length} casualties`} aboard: ${numbers.join(", ")}`;
}

class DepartedList extends LiveElement {
  #correction;
  #undos = new WeakMap();

  setUp() {
    this.#correction = new JourneyForm(fields(this).correction);
  }

  #correct(id) {
    const { transport } = store.get("departed", id);
    this.#correction.open(transport, whoIsAboard(store.all("departed").filter((each) => each.transport?.id === transport.id)));
  }

  render() {
    if (this.hidden) return;
    const departed = store.all("departed").sort((a, b) => b.left - a.left);
    show(fields(this).empty, departed.length === 0);
    syncList(fields(this).list, departed, {
      create: ({ id }) => {
        const line = clone(fields(this).line);
        setAttribute(fields(line).handover, "href", `/patients/${id}/handover/`);
        onPress(fields(line).back, () => api("POST", `/casualties/${id}/bring-back`));
        fields(line).correct.addEventListener("click", () => this.#correct(id));
        this.#undos.set(line, new MergeUndo(fields(line).undo));
        return line;
      },
      update: (line, casualty) => {
        const { transport, left } = casualty;
        show(fields(line).correct, transport);
        this.#undos.get(line).show(casualty);
        const how = transport ? `${transport.vehicle} to ${transport.destination}` : "Discharged";
        fill(line, { name: casualtyName(casualty), journey: joined(momentName(transport?.departed ?? left), how) });
        showColour(fields(line).colour, casualty.colour);
      },
    });
  }
}

customElements.define("transport-form", TransportForm);
customElements.define("departed-list", DepartedList);
