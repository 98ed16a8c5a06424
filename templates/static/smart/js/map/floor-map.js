/* global L */
import { clone, fields, fill, setAttribute, show } from "../lib/dom.js";
import { joined } from "../lib/format.js";
import { LiveElement, store } from "../live/store.js";
import { PRIORITY_MARK, isUnanswered } from "../ward/alarms.js";
import { placeOf, zones } from "../ward/places.js";
import { Seating, captionPlace } from "./layout.js";
import { occupants } from "./occupants.js";

const STATE_MARKS = { sleepy: "z", asleep: "zz", lost: "?" };
const KIND_MARKS = { caregiver: "+", equipment: "E" };
const ZOOM_STEPS_IN = 3;

const toLatLng = ([x, y]) => L.latLng(y, x);

// Leaflet takes a string as HTML, so it is only ever given elements.
function pin(element, options) {
  const icon = L.divIcon({ html: element, className: "pin", iconSize: [0, 0] });
  return L.marker([0, 0], { icon, interactive: false, keyboard: false, ...options });
}

class FloorMap extends LiveElement {
  #map;
  #plan = "[]";
  #zoneLayer = L.featureGroup();
  #rooms = new Map();
  #markers = new Map();

  setUp() {
    const options = { crs: L.CRS.Simple, attributionControl: false, zoomSnap: 0, zoomAnimation: false, trackResize: false };
    this.#map = L.map(fields(this).floor, options).setView([0, 0], 0);
    this.#map.zoomControl.setPosition("bottomright");
    this.#zoneLayer.addTo(this.#map);
    this.#map.on("zoomend", () => this.#measure());
    new ResizeObserver(() => this.#fit()).observe(this);
  }

  render() {
    const { floor, noSite } = fields(this);
    show(noSite, store.loaded && zones().length === 0);
    show(floor, zones().length > 0);
    const plan = JSON.stringify(zones());
    if (plan !== this.#plan) {
      this.#plan = plan;
      this.#drawZones();
    }
    this.#placeMarkers();
  }

  #drawZones() {
    this.#zoneLayer.clearLayers();
    this.#rooms.clear();
    for (const zone of zones()) {
      const corners = zone.polygon.map(toLatLng);
      const caption = Object.assign(document.createElement("span"), { className: "zone-name", textContent: zone.name });
      setAttribute(caption, "data-exit", zone.exit);
      const captionPin = pin(caption, { zIndexOffset: -10_000 }).setLatLng(corners[0]).addTo(this.#zoneLayer);
      L.polygon(corners, { className: zone.exit ? "zone exit" : "zone", interactive: false }).addTo(this.#zoneLayer);
      this.#rooms.set(zone.id, { corners, caption, captionPin });
    }
    this.#fit();
  }

  #fit() {
    if (this.#rooms.size === 0) return;
    const bounds = L.latLngBounds([...this.#rooms.values()].flatMap((room) => room.corners));
    Object.assign(this.#map.options, { minZoom: -20, maxZoom: 20 });
    this.#map.invalidateSize().fitBounds(bounds, { padding: [14, 14], animate: false });
    const zoom = this.#map.getZoom();
    this.#map.setMinZoom(zoom - 1).setMaxZoom(zoom + ZOOM_STEPS_IN);
    this.#measure();
  }

  #measure() {
    for (const room of this.#rooms.values()) {
      const polygon = room.corners.map((corner) => this.#map.project(corner));
      const place = captionPlace(polygon);
      room.captionPin.setLatLng(this.#map.unproject([place.x, place.y]));
      room.caption.style.width = `${place.width}px`;
      room.seating = new Seating(polygon, room.caption.offsetHeight);
    }
    this.#placeMarkers();
  }

  #placeMarkers() {
    const placed = occupants().filter((occupant) => this.#rooms.has(occupant.zone));
    const ids = new Set(placed.map((occupant) => occupant.id));
    for (const [id, marker] of this.#markers) {
      if (ids.has(id)) continue;
      marker.pin.remove();
      this.#markers.delete(id);
    }
    for (const [zoneId, room] of this.#rooms) {
      const here = placed.filter((occupant) => occupant.zone === zoneId);
      const { cell, points } = room.seating.arrange(here.map((occupant) => occupant.id));
      for (const occupant of here) {
        const marker = this.#marker(occupant.id);
        const point = points.get(occupant.id);
        if (marker.point !== point) {
          marker.point = point;
          marker.pin.setLatLng(this.#map.unproject([point.x, point.y]));
          resize(marker.element, cell);
        }
        describe(marker.element, occupant);
      }
    }
  }

  #marker(id) {
    if (!this.#markers.has(id)) {
      const element = clone(this.querySelector("template"));
      this.#markers.set(id, { element, pin: pin(element).addTo(this.#map) });
    }
    return this.#markers.get(id);
  }
}

function resize(element, cell) {
  for (const name of ["width", "height", "symbol"]) element.style.setProperty(`--${name}`, `${cell[name]}px`);
  show(fields(element).label, cell.labelled);
}

// Not initials: a marker that reads "VT" or "AF" would be taken for a rhythm.
function plainSymbol(kind, pack) {
  return KIND_MARKS[kind] ?? (pack?.length <= 3 ? pack : "");
}

function describe(element, { kind, name, role, tagId, state, pack, link, unavailable, alarms = [] }) {
  const [worst] = alarms;
  const description = joined(name, role, placeOf(tagId), worst?.title);
  fill(element, {
    symbol: worst ? PRIORITY_MARK[worst.priority] : plainSymbol(kind, pack),
    mark: STATE_MARKS[state],
    label: name,
  });
  const attributes = {
    href: link,
    role: !link && "img",
    title: description,
    "aria-label": description,
    "data-kind": kind,
    "data-state": state,
    "data-unavailable": unavailable,
    "data-priority": worst?.priority,
    "data-unanswered": alarms.some(isUnanswered),
  };
  for (const [attribute, value] of Object.entries(attributes)) setAttribute(element, attribute, value);
}

customElements.define("floor-map", FloorMap);
