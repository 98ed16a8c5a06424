import { api } from "../lib/api.js";
import { clone, fields, fill, setText, show, syncList } from "../lib/dom.js";
import { Draft } from "../lib/drafts.js";
import { joined, naturalOrder } from "../lib/format.js";
import { LiveElement, store } from "../live/store.js";

const MOST_OFFERS = 23;
const same = (one, other) => one?.toLowerCase() === other.toLowerCase();

/** Enrols by a number alone. Fires `enrolled` with `detail.patientId`; `number` presets the box. */
class QuickEnrol extends LiveElement {
  #touchedMs = -Infinity;
  #draft = new Draft(fields(this).form);

  get number() {
    return this.#input.value.trim();
  }

  set number(number) {
    this.#input.value = "";
    this.#draft.open("enrol/casualty");
    if (number) this.#input.value = number;
    fill(this, { error: "" });
    store.changed();
  }

  get #input() {
    return fields(this).form.elements.number;
  }

  focus() {
    this.#input.focus();
    // A scanner must replace a number that was kept, and not add to it.
    this.#input.select();
  }

  setUp() {
    const { form, offers } = fields(this);
    form.addEventListener("input", () => {
      fill(this, { error: "" });
      this.render();
    });
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      this.#enrol({ number: this.number, unknown_pack: identify(this.number).unknown?.id });
    });
    offers.addEventListener("pointermove", () => (this.#touchedMs = performance.now()));
  }

  render() {
    if (!this.checkVisibility()) return;
    const parts = fields(this);
    setText(parts.meaning, meaning(this.number));
    // The offers keep still under a pointer that is on its way to one.
    if (performance.now() - this.#touchedMs < 700) return;
    const packs = packOffers().slice(0, MOST_OFFERS);
    const number = nextFreeNumber();
    const paper = { id: `paper-${number}`, title: `Paper tag ${number}`, detail: "No pack", body: { number } };
    show(parts.noPacks, packs.length === 0);
    syncList(parts.offers, [paper, ...packs], {
      create: (offer) => {
        const button = clone(this.querySelector("template"));
        button.addEventListener("click", () => this.#enrol(offer.body));
        return button;
      },
      update: (button, { title, detail }) => fill(button, { title, detail }),
    });
  }

  async #enrol(body) {
    if (this.hasAttribute("aria-busy")) return;
    this.setAttribute("aria-busy", "true");
    try {
      const casualty = await this.#draft.send(() => api("POST", "/casualties", body));
      this.number = "";
      this.#touchedMs = -Infinity;
      const detail = { patientId: casualty.id, number: casualty.number };
      this.dispatchEvent(new CustomEvent("enrolled", { bubbles: true, detail }));
    } catch (error) {
      fill(this, { error: error.message });
    } finally {
      this.removeAttribute("aria-busy");
    }
  }
}

function identify(number) {
  const packs = store.all("packs");
  const pack = packs.find((each) => same(each.number, number)) ?? packs.find((each) => same(each.tag, number));
  const unknown = store.all("unknown_packs").filter((each) => same(each.number, number));
  return { pack, unknown: !pack && unknown.length === 1 ? unknown[0] : undefined };
}

function givenNumbers() {
  return [...store.all("casualties"), ...store.all("departed")].flatMap((each) => [each.number, ...each.other_numbers]);
}

function meaning(number) {
  if (!number) return "No name is needed. It can be filled in later.";
  const { pack, unknown } = identify(number);
  if (pack?.patient) return `Pack ${pack.number} is in use: ${store.get("patients", pack.patient)?.name} wears it.`;
  if (pack) return `Fits pack ${pack.number}, which is ${store.vitals.packs[pack.id] ? "sending" : "not sending yet"}.`;
  if (unknown) return `Adopts the new pack ${unknown.number} and fits it.`;
  if (givenNumbers().some((given) => same(given, number))) return `Number ${number} has already been given out.`;
  return `No pack has the number ${number}. This is a paper tag: the casualty will not be monitored.`;
}

function packOffers() {
  const sending = store
    .all("packs")
    .filter((pack) => pack.patient === null && store.vitals.packs[pack.id])
    .map(({ id, number }) => {
      const { pulse, battery } = store.vitals.packs[id];
      const detail = joined(pulse ? `Pulse ${Math.round(pulse)}` : "Sending", battery !== null && battery < 30 && "low battery");
      return { id: `pack-${id}`, title: `Pack ${number}`, detail, body: { number } };
    });
  const heard = store.all("unknown_packs").map(({ id, number }) => ({
    id: `new-${id}-${number}`,
    title: `Pack ${number}`,
    detail: "New: adopts it",
    body: { number, unknown_pack: id },
  }));
  return [...sending, ...heard].sort((a, b) => naturalOrder(a.title, b.title));
}

/** Paper tags come in runs, so this follows the last one given out, and skips every number of a pack. */
function nextFreeNumber() {
  const packs = [...store.all("packs"), ...store.all("unknown_packs")];
  const ofPacks = new Set(packs.flatMap((pack) => [pack.number, pack.tag]));
  const taken = new Set([...ofPacks, ...givenNumbers()]);
  const onPaper = [...store.all("casualties"), ...store.all("departed")]
    .filter(({ number }) => /^\d{1,9}$/.test(number) && !ofPacks.has(number))
    .sort((a, b) => a.id - b.id);
  const last = onPaper.at(-1)?.number ?? "100";
  for (let next = Number(last) + 1; ; next++) {
    const number = String(next).padStart(last.length, "0");
    if (!taken.has(number)) return number;
  }
}

customElements.define("quick-enrol", QuickEnrol);
