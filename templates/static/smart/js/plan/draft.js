// The site as it is being edited, in the form of a site file, with its undo history.
import { api } from "../lib/api.js";
import { storeDraft, storedDraft } from "../lib/draft-store.js";
import { store } from "../live/store.js";
import { takeDetectorsInside, zonesAtDoor } from "./fittings.js";
import { zoneAt } from "./geometry.js";

const MOST_UNDOS = 100;

class Draft extends EventTarget {
  site = null;
  /** `{list, item}`: the name of one of the site's lists, and what is chosen in it. */
  chosen = null;
  #revision;
  #saved;
  #history = [];

  get isDirty() {
    return this.site !== null && JSON.stringify(this.site) !== this.#saved;
  }

  get base() {
    return JSON.parse(this.#saved);
  }

  get canUndo() {
    return this.#history.length > 0;
  }

  /** Take up the server's site whenever that has changed, unless there is work to lose. */
  follow() {
    if (store.loaded && this.site === null && storedDraft("plan")) {
      ({ site: this.site, saved: this.#saved, revision: this.#revision } = structuredClone(storedDraft("plan")));
      this.#tell();
      this.dispatchEvent(new Event("restored"));
    }
    const { revision = 0, image, ...plan } = store.get("site", "plan") ?? {};
    if (!store.loaded || revision <= this.#revision || this.isDirty) return;
    const detectors = store.all("detectors").filter(({ zone }) => zone !== null).map(({ id, zone, x, y, scale }) => ({ id, zone, x, y, scale }));
    this.site = structuredClone({ zones: [], doors: [], outdoors: false, ...plan, name: plan.name || "Emergency department", detectors });
    [this.#revision, this.#saved, this.#history, this.chosen] = [revision, JSON.stringify(this.site), [], null];
    this.#tell();
  }

  discard() {
    storeDraft("plan", undefined);
    [this.site, this.#revision] = [null, -1];
    this.follow();
  }

  async save() {
    const sent = JSON.stringify(this.site);
    ({ revision: this.#revision } = await api("PUT", `/site?revision=${this.#revision}`, this.site));
    this.#saved = sent;
    this.#tell();
  }

  rebase(theirs, revision, withTheirs) {
    this.#history = this.#history.map((step) => JSON.stringify(withTheirs(JSON.parse(step))));
    [this.site, this.#saved, this.#revision, this.chosen] = [withTheirs(this.site), JSON.stringify(theirs), revision, null];
    this.#tell();
  }

  change(edit) {
    this.#history = [...this.#history.slice(-MOST_UNDOS), JSON.stringify(this.site)];
    edit(this.site);
    this.#tell();
  }

  undo() {
    [this.site, this.chosen] = [JSON.parse(this.#history.pop()), null];
    this.#tell();
  }

  choose(list, item) {
    this.chosen = item ? { list, item } : null;
    this.#tell();
  }

  addZone(polygon) {
    let number = this.site.zones.length + 1;
    while (this.site.zones.some(({ name }) => name === `Room ${number}`)) number++;
    // Tracks outlive their zones, so an id is never used twice.
    const zone = { id: `z${Date.now().toString(36)}`, name: `Room ${number}`, polygon, exit: false, neighbours: [] };
    this.chosen = { list: "zones", item: zone };
    this.change((site) => {
      site.zones.push(zone);
      takeDetectorsInside(site, zone);
    });
  }

  addDoor([x, y]) {
    const [one, other] = zonesAtDoor(this.site.zones, [x, y]);
    if (!other) throw new Error("Click on a wall between two zones.");
    this.change(({ doors }) => {
      doors.push({ between: [one.id, other.id], x, y });
      this.join(one, other, true);
    });
  }

  placeDetector(id, [x, y]) {
    const zone = zoneAt(this.site.zones, [x, y]);
    if (!zone) throw new Error("A detector must be inside a zone.");
    this.change(({ detectors }) => {
      if (!detectors.some((detector) => detector.id === id)) detectors.push({ id, scale: 1 });
      this.chosen = { list: "detectors", item: Object.assign(detectors.find((detector) => detector.id === id), { zone: zone.id, x, y }) };
    });
  }

  /** Within a `change`: say whether one can walk straight from one zone into the other. */
  join(one, other, isOpen) {
    for (const [zone, next] of [[one, other], [other, one]]) {
      zone.neighbours = [...zone.neighbours.filter((id) => id !== next.id), ...(isOpen ? [next.id] : [])];
    }
    if (!isOpen) this.site.doors = this.site.doors.filter(({ between }) => !(between.includes(one.id) && between.includes(other.id)));
  }

  removeChosen() {
    const { list, item } = this.chosen;
    this.chosen = null;
    this.change((site) => {
      site[list] = site[list].filter((each) => each !== item);
      if (list === "zones") {
        for (const zone of site.zones) this.join(zone, item, false);
        site.detectors = site.detectors.filter(({ zone }) => zone !== item.id);
      } else if (list === "doors" && !site.doors.some(({ between }) => between.every((id) => item.between.includes(id)))) {
        this.join(...item.between.map((id) => site.zones.find((zone) => zone.id === id)), false);
      }
    });
  }

  #tell() {
    storeDraft("plan", this.isDirty ? { site: this.site, saved: this.#saved, revision: this.#revision } : undefined);
    this.dispatchEvent(new Event("change"));
    store.changed();
  }
}

export const draft = new Draft();
