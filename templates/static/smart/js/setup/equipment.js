import { api } from "../lib/api.js";
import { words } from "../lib/format.js";
import { store } from "../live/store.js";
import { whereInWords, whereIs } from "../ward/whereabouts.js";
import { syncZoneOptions } from "../ward/zone-options.js";
import { tagBadges, tagColumn } from "./devices.js";
import { RecordList } from "./record-list.js";

// "Defibrillator" must be found by whoever asks for the nearest "defibrillator".
const tidied = (values) => ({ ...values, kind: values.kind?.toLowerCase() });

class Equipment extends RecordList {
  rows() {
    return store.all("equipment").map((piece) => ({
      id: piece.id,
      record: { ...piece, zone: whereIs("equipment", piece.id)?.source === "stated" ? whereIs("equipment", piece.id).zone : null },
      name: piece.name,
      about: words(piece.kind),
      ...tagColumn(piece.tag),
      more: whereInWords("equipment", piece.id),
      badges: [piece.in_use ? { text: "In use" } : { text: "Free", tone: "good" }, ...tagBadges(piece.tag)],
    }));
  }

  render() {
    for (const select of this.querySelectorAll("[name=zone]")) syncZoneOptions(select, "Wherever its tag is");
    super.render();
  }

  actions() {
    return {
      add: async (values) => `Added ${(await api("POST", "/equipment", tidied(values))).name}.`,
      async edit(values, piece) {
        const saved = await api("PATCH", `/equipment/${piece.id}`, tidied(values));
        return `Saved ${saved.name}.`;
      },
      async remove(_, { id, name }) {
        await api("DELETE", `/equipment/${id}`);
        return `Removed ${name}.`;
      },
    };
  }
}

customElements.define("setup-equipment", Equipment);
