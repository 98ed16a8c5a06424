/* global L */
import { notify } from "../lib/actions.js";
import { fields, fill, setAttribute } from "../lib/dom.js";
import { LiveElement, store } from "../live/store.js";
import { Ground } from "../map/ground.js";
import { createMap, fitPoints, imageCorners, label, pin, toLatLng, toMetres, zoneClass } from "../map/leaflet.js";
import { draft } from "./draft.js";
import { reshape } from "./fittings.js";
import { boxOf, snapped } from "./geometry.js";
import { largestFirst } from "./nesting.js";

const SNAP_PX = 9;
const EMPTY_FLOOR_M = 40;
const HINTS = {
  choose: "Click a zone, a door or a detector to change it. Drag the corners of the chosen zone.",
  room: "Drag from one corner of the room to the opposite one.",
  shape: "Click each corner in turn, then the first one again.",
  door: "Click on the wall between two zones. Press Choose when you have done them all.",
  detector: "Click where the detector hangs.",
  measure: "Click both ends of something in the picture whose length you know.",
};

/** The drawing, and the tools that act on it with the pointer. */
class PlanCanvas extends LiveElement {
  #map;
  #ground;
  #layer = L.layerGroup();
  #tool = "choose";
  #drawer;
  #onSpot;
  #image;
  #isFitted = false;
  #isEditable = "administrator" in document.body.dataset;

  setUp() {
    this.#map = createMap(fields(this).floor);
    this.#ground = new Ground(this.#map);
    this.#layer.addTo(this.#map);
    L.drawLocal.draw.handlers.simpleshape.tooltip.end = L.drawLocal.draw.handlers.rectangle.tooltip.start = "";
    this.#map.on("click", ({ latlng }) => this.#click(toMetres(latlng)));
    this.#map.on(L.Draw.Event.CREATED, ({ layer }) => {
      const polygon = this.#cornersOf(layer);
      const { width, height } = boxOf(polygon);
      this.use("choose");
      if (width > 0 && height > 0) draft.addZone(polygon);
      document.querySelector("[data-form=zones] [name=name]").select();
    });
    this.#map.on(L.Draw.Event.EDITVERTEX, ({ poly }) => {
      const { item } = draft.chosen;
      // Leaflet.draw is still using the layer that a redraw would remove.
      setTimeout(() => draft.change((site) => reshape(site, item, this.#cornersOf(poly, item), { asAWhole: false })));
    });
    for (const button of this.querySelectorAll("[data-tool]")) button.addEventListener("click", () => this.use(button.dataset.tool));
    addEventListener("keydown", ({ key }) => key === "Escape" && this.use("choose"));
    draft.addEventListener("change", () => this.#draw());
    new ResizeObserver(() => this.#map.invalidateSize()).observe(fields(this).floor);
    this.use("choose");
  }

  /** `onSpot` takes each click, for the tools that the forms start. */
  use(tool, onSpot = tool === "door" ? (point) => draft.addDoor(snapped(point)) : null) {
    [this.#tool, this.#onSpot] = [tool, onSpot];
    this.#drawer?.disable();
    const Drawer = { room: L.Draw.Rectangle, shape: L.Draw.Polygon }[tool];
    this.#drawer = Drawer && new Drawer(this.#map, { showArea: false, showLength: false, shapeOptions: { className: "zone chosen" } });
    this.#drawer?.enable();
    for (const button of this.querySelectorAll("[data-tool]")) setAttribute(button, "aria-pressed", String(button.dataset.tool === tool));
    setAttribute(this, "data-using", tool);
    fill(this, { hint: this.#isEditable ? HINTS[tool] : "Only an administrator can change the plan." });
    if (draft.site) this.#draw();
  }

  fit() {
    const image = store.get("site", "plan")?.image;
    const points = [...draft.site.zones.flatMap((zone) => zone.polygon), ...(image ? imageCorners(image) : [])];
    fitPoints(this.#map, points.length ? points : [[0, 0], [EMPTY_FLOOR_M, EMPTY_FLOOR_M / 2]]);
  }

  render() {
    draft.follow();
    const image = JSON.stringify(store.get("site", "plan")?.image);
    if (!draft.site || (image === this.#image && this.#isFitted)) return;
    [this.#image, this.#isFitted] = [image, true];
    this.#draw();
    this.fit();
  }

  #click(point) {
    if (this.#tool === "choose") draft.choose(null);
    try {
      this.#onSpot?.(point);
    } catch (error) {
      notify(error.message);
    }
  }

  #cornersOf(layer, itself) {
    const others = draft.site.zones.filter((zone) => zone !== itself);
    return layer.getLatLngs()[0].map((corner) => snapped(toMetres(corner), others, SNAP_PX / 2 ** this.#map.getZoom()));
  }

  #draw() {
    const { zones, doors, detectors } = draft.site;
    const interactive = this.#tool === "choose";
    const add = (layer, list, item) => layer.on("click", () => draft.choose(list, item)).addTo(this.#layer);
    const marked = (className, item) => (item === draft.chosen?.item ? `${className} chosen` : className);
    this.#ground.show({ ...draft.site, image: store.get("site", "plan")?.image, grid: true });
    this.#layer.clearLayers();
    for (const zone of largestFirst(zones)) {
      const options = { className: marked(zoneClass(zone), zone), interactive, bubblingMouseEvents: false };
      const shape = add(L.polygon(zone.polygon.map(toLatLng), options), "zones", zone);
      pin(label("plan-name", zone.sketch ? `${zone.name} (sketch)` : zone.name)).setLatLng(shape.getCenter()).addTo(this.#layer);
      if (interactive && this.#isEditable && zone === draft.chosen?.item) shape.editing.enable();
    }
    for (const door of doors) {
      add(L.circleMarker([door.y, door.x], { className: marked("door", door), radius: 8, interactive, bubblingMouseEvents: false }), "doors", door);
    }
    for (const detector of detectors.filter(({ x }) => x !== null)) {
      const marker = pin(label(marked("plan-detector", detector), detector.id), { interactive, draggable: interactive && this.#isEditable });
      add(marker.setLatLng([detector.y, detector.x]), "detectors", detector).on("dragend", () => setTimeout(() => this.#drop(detector, marker)));
    }
  }

  #drop(detector, marker) {
    try {
      draft.placeDetector(detector.id, snapped(toMetres(marker.getLatLng())));
    } catch (error) {
      notify(error.message);
      this.#draw();
    }
  }
}

customElements.define("plan-canvas", PlanCanvas);
