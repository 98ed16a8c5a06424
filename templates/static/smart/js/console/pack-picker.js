import "../elements/wave-trace.js";
import { fields, show, syncBadges, syncOptions } from "../lib/dom.js";
import { naturalOrder } from "../lib/format.js";
import { LiveElement, store } from "../live/store.js";

function findings(signal) {
  if (!signal) return [{ text: "The pack is not sending. Is it switched on?", tone: "medium" }];
  const known = (value) => value !== null && value !== undefined;
  return [
    signal.ecg ? { text: "ECG arriving", tone: "good" } : { text: "No ECG: check the electrodes", tone: "medium" },
    known(signal.spo2) ? { text: `SpO₂ ${Math.round(signal.spo2)}%`, tone: "good" } : { text: "No SpO₂", tone: "medium" },
    known(signal.battery) && { text: `Battery ${Math.round(signal.battery)}%` },
  ].filter(Boolean);
}

/** A choice among the free packs, with the chosen one's live signal. */
class PackPicker extends LiveElement {
  setUp() {
    this.addEventListener("change", () => this.render());
  }

  render() {
    const trace = this.querySelector("wave-trace");
    if (this.closest("[hidden]")) {
      trace.source = null;
      return;
    }
    const parts = fields(this);
    const select = this.querySelector("select");
    const free = store.all("packs").filter((pack) => pack.patient === null);
    free.sort((a, b) => naturalOrder(a.number, b.number));
    const chosen = free.find((pack) => pack.number === select.value);
    const label = (pack) => `${pack.number} (${store.vitals.packs[pack.id] ? "sending" : "silent"})`;
    syncOptions(this.querySelector("optgroup"), free.map((pack) => ({ value: pack.number, label: label(pack) })));
    show(parts.none, store.loaded && free.length === 0);
    show(parts.check, chosen);
    trace.source = chosen ? `pack:${chosen.id}` : null;
    if (chosen) syncBadges(parts.findings, findings(store.vitals.packs[chosen.id]));
  }
}

customElements.define("pack-picker", PackPicker);
