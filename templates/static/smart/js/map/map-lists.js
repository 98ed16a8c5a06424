import { showAlarm } from "../elements/alarm-card.js";
import { clone, fields, fill, syncList } from "../lib/dom.js";
import { counted, joined } from "../lib/format.js";
import { LiveElement, store } from "../live/store.js";
import { openAlarms } from "../ward/alarms.js";
import { placeOf } from "../ward/places.js";
import { occupants } from "./occupants.js";

class MapLists extends LiveElement {
  render() {
    if (!store.loaded) return;
    const parts = fields(this);
    const alarms = openAlarms().filter((alarm) => alarm.state !== "silenced");
    const unplaced = occupants().filter((occupant) => !occupant.zone || occupant.state === "lost");
    const onShift = store.all("caregivers").filter((caregiver) => caregiver.on_shift);
    const fromTemplate = (name) => () => clone(this.querySelector(`template[data-name=${name}]`));
    fill(this, {
      site: store.get("site", "plan")?.name ?? "No site",
      census: joined(counted(store.all("patients").length, "patient"), `${onShift.length} on shift`),
      alarmCount: store.cutOff ? "?" : alarms.length,
      unplacedCount: unplaced.length,
    });
    syncList(parts.alarms, alarms, {
      create: fromTemplate("alarm"),
      update: (card, alarm) => showAlarm(card, alarm, { patientPage: "/" }),
    });
    syncList(parts.unplaced, unplaced, {
      create: fromTemplate("unplaced"),
      update: (line, { name, role, tagId }) => fill(line, { name, about: joined(role, tagId ? placeOf(tagId) : "No tag") }),
    });
  }
}

customElements.define("map-lists", MapLists);
