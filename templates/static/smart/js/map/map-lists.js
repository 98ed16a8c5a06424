import { DefibrillatorFinder } from "../console/defibrillator.js";
import { onPress } from "../lib/actions.js";
import { api } from "../lib/api.js";
import { clone, fields, fill, setAttribute, show, syncList } from "../lib/dom.js";
import { counted, joined } from "../lib/format.js";
import { exactHits } from "../lib/numbers.js";
import { matcher } from "../lib/search.js";
import { LiveElement, store } from "../live/store.js";
import { numbersOf } from "../ward/finding.js";
import { whereInWords } from "../ward/whereabouts.js";
import { occupants } from "./occupants.js";

const MOST_FOUND = 8;

/** Finds people on the map, and lists what it cannot show. */
class MapLists extends LiveElement {
  #soughtId = null;
  #finder = new DefibrillatorFinder();

  setUp() {
    const { search, found } = fields(this);
    search.addEventListener("input", () => this.#seek(null));
    search.addEventListener("keydown", ({ key }) => key === "Enter" && found.querySelector("button")?.click());
  }

  render() {
    if (!store.loaded) return;
    const parts = fields(this);
    const everyone = occupants();
    const unplaced = everyone.filter(({ zone, point, state }) => !(zone || point) || state === "lost");
    const quiet = everyone.filter(({ kind }) => kind === "detector");
    const onShift = store.all("caregivers").filter((caregiver) => caregiver.on_shift);
    fill(this, {
      site: store.get("site", "plan")?.name || "No site",
      census: joined(counted(store.all("patients").length, "patient"), `${onShift.length} on shift`),
      unplacedCount: unplaced.length,
    });
    this.#showFound(everyone);
    this.#showDefibrillators();
    for (const [list, items] of [[parts.unplaced, unplaced], [parts.quiet, quiet]]) {
      show(list.parentElement, items.length > 0);
      syncList(list, items, { create: () => this.#line("plain"), update: describe });
    }
  }

  #line(name) {
    return clone(this.querySelector(`template[data-name=${name}]`));
  }

  #seek(id) {
    [this.#soughtId, this.#finder] = [id, new DefibrillatorFinder()];
    this.render();
    const map = document.querySelector("floor-map");
    map.seek(map.sought);
  }

  #showFound(everyone) {
    const parts = fields(this);
    const matches = matcher(parts.search.value);
    const exact = exactHits(parts.search.value, store.all("patients"), numbersOf).flatMap(({ person, text }) =>
      everyone.filter(({ id }) => id === `patient:${person.id}`).map((each) => ({ ...each, role: joined(text, each.role) })),
    );
    const others = matches ? everyone.filter(({ id, name, role, number }) => !exact.some((each) => each.id === id) && matches(name, role, number)) : [];
    const found = [...exact, ...others];
    const sought = found.length === 1 ? found[0] : found.find(({ id }) => id === this.#soughtId);
    const more = found.length > MOST_FOUND ? `${found.length - MOST_FOUND} more. Type more of the name.` : "";
    fill(this, {
      foundNote: matches && found.length === 0 ? "Nobody matches." : more,
      nearest: sought?.kind === "patient" ? this.#finder.describe({ id: sought.recordId }) : "",
    });
    syncList(parts.found, found.slice(0, MOST_FOUND), {
      create: ({ id }) => {
        const line = this.#line("found");
        line.addEventListener("click", () => this.#seek(id));
        return line;
      },
      update(line, occupant) {
        describe(line, occupant);
        setAttribute(line.firstElementChild, "aria-pressed", String(occupant === sought));
      },
    });
    document.querySelector("floor-map").sought = (sought ? [sought] : found).map(({ id }) => id);
  }

  #showDefibrillators() {
    const { defibrillators: list } = fields(this);
    const pieces = store.all("equipment").filter(({ defibrillator }) => defibrillator);
    show(list.parentElement, pieces.length > 0);
    syncList(list, pieces, {
      create: ({ id }) => {
        const line = this.#line("equipment");
        onPress(fields(line).toggle, () => api("PATCH", `/equipment/${id}`, { in_use: !store.get("equipment", id).in_use }));
        return line;
      },
      update: (line, { id, name, in_use: inUse }) =>
        fill(line, { name, about: joined(inUse ? "In use" : "Free", whereInWords("equipment", id)), toggle: inUse ? "Mark free" : "Mark in use" }),
    });
  }
}

function describe(line, { name, role, place }) {
  fill(line, { name, about: joined(role, place) });
}

customElements.define("map-lists", MapLists);
