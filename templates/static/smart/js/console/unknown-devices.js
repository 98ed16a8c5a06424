import { onSubmit, withoutNulls } from "../lib/actions.js";
import { api } from "../lib/api.js";
import { clone, fields, fill, show, syncList, syncOptions } from "../lib/dom.js";
import { joined } from "../lib/format.js";
import { LiveElement, store } from "../live/store.js";
import { placeOf, zones } from "../ward/places.js";
import { detectorHeard, heardAgo } from "./device-list.js";

/** Every device that was heard and is not adopted. `asks` names the field that adopting it needs. */
export function unknownDevices() {
  const adoption = (collection, { id }) => `/${collection}/${encodeURIComponent(id)}/adopt`;
  const packs = store.all("unknown_packs").map((pack) => ({
    path: adoption("unknown-packs", pack),
    name: pack.number ? `Pack ${pack.number}` : "A pack with no number",
    about: () => joined(`From ${pack.address}`, heardAgo(pack.heard)),
    asks: "number",
    number: pack.number,
  }));
  const tags = store.all("tags").filter((tag) => !tag.registered).map((tag) => ({
    path: adoption("tags", tag),
    name: `Tag ${tag.id}`,
    about: () => placeOf(tag.id),
  }));
  const detectors = store.all("detectors").filter((detector) => detector.zone === null).map((detector) => ({
    path: adoption("detectors", detector),
    name: `Detector ${detector.id}`,
    about: () => detectorHeard(detector),
    asks: "zone",
  }));
  return [...packs, ...detectors, ...tags];
}

class UnknownDevices extends LiveElement {
  render() {
    if (this.closest("[hidden]")) return;
    const devices = unknownDevices();
    const zoneOptions = [
      { value: "", label: zones().length ? "Choose its zone" : "Load a site first" },
      ...zones().map((zone) => ({ value: zone.id, label: zone.name })),
    ];
    show(fields(this).empty, devices.length === 0);
    syncList(fields(this).list, devices, {
      key: (device) => device.path,
      create: (device) => this.#createLine(device),
      update: (line, device) => {
        fill(line, { name: device.name, about: device.about() });
        if (device.asks === "zone") syncOptions(fields(line).zone, zoneOptions);
      },
    });
  }

  #createLine(device) {
    const line = clone(this.querySelector("template"));
    const parts = fields(line);
    parts.number.value = device.number ?? "";
    for (const name of ["number", "zone"]) if (name !== device.asks) parts[name].remove();
    onSubmit(line.querySelector("form"), (values) => api("POST", device.path, withoutNulls(values)));
    return line;
  }
}

customElements.define("unknown-devices", UnknownDevices);
