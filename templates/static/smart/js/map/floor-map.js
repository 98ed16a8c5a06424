/* global L */
import { clone, fields, fill, setAttribute, show } from "../lib/dom.js";
import { LiveElement, store } from "../live/store.js";
import { largestFirst } from "../plan/nesting.js";
import { siteExtent } from "./crowd.js";
import { Ground } from "./ground.js";
import { OPEN_GROUND_CELL, Seating, captionPlace, spreadOut } from "./layout.js";
import { createMap, fitPoints, imageCorners, label, pin, toLatLng, zoneClass } from "./leaflet.js";
import { describe, resize } from "./marker.js";
import { occupants } from "./occupants.js";
import { sketchWarning } from "./sketches.js";

const AROUND_SOUGHT_M = { indoors: 24, outdoors: 80 };

/** The site and who is on it. With `compact` it keeps still, and shows the surroundings of those sought. */
class FloorMap extends LiveElement {
  /** Gives everyone to show. A replay puts its own in place of the live ones. */
  occupants = () => occupants(this.getAttribute("patient-page") ?? "");
  plan = () => store.get("site", "plan");
  /** Ids of occupants, to be ringed. */
  sought = [];
  #map;
  #ground;
  #plan;
  #zoneLayer = L.featureGroup();
  #rooms = new Map();
  #markers = new Map();
  #placed = [];
  #fittedTo;
  #followsAll = true;
  #isFitting = false;
  #resizes = new ResizeObserver(() => {
    this.#fittedTo = null;
    this.#map.invalidateSize();
    this.render();
  });

  setUp() {
    this.#map = createMap(fields(this).floor, { still: this.hasAttribute("compact") });
    this.#ground = new Ground(this.#map);
    this.#zoneLayer.addTo(this.#map);
    this.#map.on("zoomend", () => this.#measure());
    this.#map.on("dragstart zoomstart", () => (this.#followsAll &&= this.#isFitting));
    this.#map.on("click", ({ latlng }) => this.dispatchEvent(new CustomEvent("spot", { bubbles: true, detail: { x: latlng.lng, y: latlng.lat } })));
    fields(this).showAll.addEventListener("click", () => {
      [this.#followsAll, this.#fittedTo] = [true, null];
      this.render();
    });
    this.#resizes.observe(this);
  }

  disconnectedCallback() {
    super.disconnectedCallback();
    this.#resizes.disconnect();
    this.#map.remove();
  }

  /** Ring these, and bring the first into view. */
  seek(ids) {
    this.sought = ids;
    this.render();
    const spot = this.#markers.get(ids[0])?.pin.getLatLng();
    if (spot && !this.#map.getBounds().contains(spot)) this.#map.panTo(spot, { animate: false });
  }

  render() {
    const { floor, noSite, showAll, sketches } = fields(this);
    const plan = this.plan();
    const warning = plan && plan === store.get("site", "plan") && !this.hasAttribute("compact") ? sketchWarning(plan) : "";
    fill(this, { sketchWarning: warning });
    show(sketches, warning);
    show(noSite, store.loaded && !plan);
    show(floor, plan);
    if (!plan || floor.clientHeight === 0) return;
    const isNewPlan = plan !== this.#plan;
    if (isNewPlan) this.#drawPlan(plan);
    this.#placed = this.occupants().filter(({ zone, point }) => point || this.#rooms.has(zone));
    if (this.#fit() || isNewPlan) this.#measure();
    else this.#placeMarkers();
    show(showAll, !this.#followsAll);
  }

  #drawPlan(plan) {
    [this.#plan, this.#fittedTo] = [plan, null];
    this.#ground.show(plan);
    this.#zoneLayer.clearLayers();
    this.#rooms.clear();
    for (const zone of largestFirst(plan.zones)) {
      const corners = zone.polygon.map(toLatLng);
      const caption = label("zone-name", zone.sketch ? `${zone.name} (sketch)` : zone.name);
      setAttribute(caption, "data-exit", zone.exit);
      const captionPin = pin(caption, { zIndexOffset: -10_000 }).setLatLng(corners[0]).addTo(this.#zoneLayer);
      L.polygon(corners, { className: zoneClass(zone), interactive: false }).addTo(this.#zoneLayer);
      this.#rooms.set(zone.id, { zone, corners, caption, captionPin });
    }
    for (const { x, y } of plan.doors ?? []) L.circleMarker([y, x], { className: "door", radius: 5, interactive: false }).addTo(this.#zoneLayer);
  }

  #fit() {
    if (!this.#followsAll) return false;
    const { zones, image, outdoors } = this.#plan;
    const around = this.hasAttribute("compact") && this.#placed.find(({ id }) => id === this.sought[0]);
    const { corners, spots } = siteExtent(zones, this.#placed);
    const fixed = [...corners, ...(image && zones.length === 0 ? imageCorners(image) : [])];
    const subject = around ? `${around.zone} ${around.point}` : "all";
    const view = this.#map.getBounds();
    if (subject === this.#fittedTo && (around || spots.every((spot) => view.contains(toLatLng(spot))))) return false;
    const points = around ? (around.point ? [around.point] : this.#rooms.get(around.zone).zone.polygon) : [...fixed, ...spots];
    [this.#fittedTo, this.#isFitting] = [subject, true];
    fitPoints(this.#map, points, around || outdoors ? AROUND_SOUGHT_M[outdoors ? "outdoors" : "indoors"] : undefined);
    this.#isFitting = false;
    return true;
  }

  #measure() {
    if (this.#isFitting) return;
    for (const room of this.#rooms.values()) {
      room.outline = room.corners.map((corner) => this.#map.project(corner));
      const place = captionPlace(room.outline);
      room.captionPin.setLatLng(this.#map.unproject([place.x, place.y]));
      room.caption.style.width = `${place.width}px`;
      room.seating = new Seating(room.outline, room.caption.offsetHeight);
    }
    for (const marker of this.#markers.values()) marker.spot = null;
    this.#placeMarkers();
    show(fields(this).showAll, !this.#followsAll);
  }

  #placeMarkers() {
    const ids = new Set(this.#placed.map((occupant) => occupant.id));
    for (const [id, marker] of this.#markers) {
      if (ids.has(id)) continue;
      marker.pin.remove();
      this.#markers.delete(id);
    }
    const wishes = (group) => group.map(({ id, point }) => ({ id, wish: point && this.#map.project(toLatLng(point)) }));
    for (const [zoneId, room] of this.#rooms) {
      const here = this.#placed.filter((occupant) => occupant.zone === zoneId);
      if (here.length) this.#put(here, room.seating.arrange(wishes(here)));
    }
    const outside = this.#placed.filter(({ zone }) => !this.#rooms.has(zone));
    const outlines = [...this.#rooms.values()].map((room) => room.outline);
    this.#put(outside, { cell: OPEN_GROUND_CELL, points: spreadOut(wishes(outside), outlines) });
  }

  #put(group, { cell, points }) {
    for (const occupant of group) {
      if (!this.#markers.has(occupant.id)) {
        const element = clone(this.querySelector("template"));
        this.#markers.set(occupant.id, { element, pin: pin(element).addTo(this.#map) });
      }
      const marker = this.#markers.get(occupant.id);
      const { x, y } = points.get(occupant.id);
      const isSought = this.sought.includes(occupant.id);
      const spot = `${x} ${y} ${cell.width} ${isSought}`;
      if (marker.spot !== spot) {
        marker.spot = spot;
        marker.pin.setLatLng(this.#map.unproject([x, y])).setZIndexOffset(isSought ? 5000 : 0);
        resize(marker.element, cell);
      }
      describe(marker.element, occupant, isSought);
    }
  }
}

customElements.define("floor-map", FloorMap);
