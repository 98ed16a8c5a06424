import { onSubmit, withoutNulls } from "../lib/actions.js";
import { api } from "../lib/api.js";
import { clone, fields, fill, setBadge, show, syncList } from "../lib/dom.js";
import { duration, joined, naturalOrder, words } from "../lib/format.js";
import { LiveElement, store } from "../live/store.js";
import { placeOf, zoneName } from "../ward/places.js";

export function heardAgo(heardS) {
  return heardS ? `Heard ${duration(store.nowS - heardS)} ago` : "Never heard";
}

export function detectorHeard(detector) {
  return heardAgo(Math.max(store.vitals.detectors_heard[detector.id] ?? 0, detector.last_heard ?? 0));
}

function tagNote(tagId) {
  if (!tagId) return "No tag";
  return `Tag ${tagId}${store.get("tags", tagId)?.battery_low ? " (battery low)" : ""}`;
}

// How each collection is put into a line; a false value leaves the object out.
const DESCRIBE = {
  packs: (pack) => ({
    name: `Pack ${pack.number}`,
    about: joined(store.get("patients", pack.patient)?.name ?? "Free", tagNote(pack.tag)),
    state: store.vitals.packs[pack.id]
      ? { text: "Sending", tone: "good" }
      : { text: "Silent", tone: pack.patient !== null && "medium" },
  }),
  detectors: (detector) =>
    detector.zone !== null && {
      name: detector.id,
      about: zoneName(detector.zone),
      state: { text: joined(detector.silent && "Silent", detectorHeard(detector)), tone: detector.silent && "medium" },
    },
  caregivers: (caregiver) => ({
    name: caregiver.name,
    about: joined(words(caregiver.role), caregiver.username, tagNote(caregiver.tag)),
    state: caregiver.on_shift ? { text: "On shift", tone: "good" } : { text: "Off shift" },
  }),
  equipment: (item) => ({
    name: item.name,
    about: joined(words(item.kind), placeOf(item.tag), tagNote(item.tag)),
    state: item.in_use ? { text: "In use" } : { text: "Free", tone: "good" },
  }),
};

/** `<device-list kind="packs">` lists that collection, and adds to it through its form if it has one. */
class DeviceList extends LiveElement {
  setUp() {
    const form = this.querySelector("form");
    if (!form) return;
    fields(this).hide?.addEventListener("click", () => this.#showToken({ number: "", token: "" }));
    onSubmit(form, async (values) => {
      const added = await api("POST", form.dataset.post, withoutNulls(values));
      form.reset();
      if (added.token) this.#showToken(added);
    });
  }

  render() {
    if (this.closest("[hidden]")) return;
    const kind = this.getAttribute("kind");
    const lines = store.all(kind).map((object) => ({ id: object.id, ...DESCRIBE[kind](object) })).filter((line) => line.name);
    lines.sort((a, b) => naturalOrder(a.name, b.name));
    show(fields(this).empty, lines.length === 0);
    syncList(fields(this).list, lines, {
      create: () => clone(this.querySelector("template")),
      update: (element, { name, about, state }) => {
        fill(element, { name, about });
        setBadge(fields(element).state, store.cutOff ? { text: "Unknown" } : state);
      },
    });
  }

  #showToken({ number, token }) {
    fill(this, { number, token });
    show(fields(this).secret, token);
  }
}

customElements.define("device-list", DeviceList);
