import { notify, onPress } from "../lib/actions.js";
import { api } from "../lib/api.js";
import { fields, show } from "../lib/dom.js";
import { joined } from "../lib/format.js";
import { store } from "../live/store.js";
import { heardAgo } from "../ward/devices.js";
import { linkEdit, linkRequest } from "./link-form.js";
import { RecordList } from "./record-list.js";

const ASK_EVERY_MS = 2000;

function state({ enabled, problem, worked }) {
  if (!enabled) return { text: "Off" };
  if (problem) return { text: "Failed", tone: "medium" };
  return worked ? { text: "Working", tone: "good" } : { text: "On" };
}

class Links extends RecordList {
  #links = null;

  get loaded() {
    return this.#links !== null;
  }

  setUp() {
    super.setUp();
    setInterval(() => this.hidden || store.cutOff || this.refresh(), ASK_EVERY_MS);
    for (const button of this.querySelectorAll("[data-calls]")) {
      onPress(button, async () => {
        await api(...button.dataset.calls.split(" "));
        notify("Done. The list shows how it went.");
      });
    }
  }

  async refresh() {
    this.#links = (await api("GET", "/links").catch(() => null))?.items ?? this.#links;
    const { refused } = fields(this);
    if (refused) show(refused, this.#links?.some((link) => link.set_aside > 0));
    this.render();
  }

  rows() {
    return this.#links.map((link, rank) => ({
      id: link.id,
      rank,
      name: link.title,
      about: link.about,
      detail: link.worked ? heardAgo(link.worked) : link.enabled ? "None yet" : "",
      more: joined(link.problem, link.waiting && `${link.waiting} waiting`, link.set_aside && `${link.set_aside} refused`),
      badges: [state(link)],
    }));
  }

  edit(id) {
    const { enabled, settings } = this.#links.find((link) => link.id === id);
    const form = this.querySelector(`[data-form="${id}"]`);
    const unset = [...form.elements].filter(({ name }) => name).map(({ name }) => [name, null]);
    this.open(id, { id, record: { ...Object.fromEntries(unset), ...settings, enabled } });
    if (Object.keys(settings).length === 0) form.elements.enabled.checked = true;
  }

  keeperFor(form) {
    return linkEdit(form);
  }

  actions() {
    const save = ({ id, title }) => async (given) => {
      const { enabled } = await api("PATCH", `/links/${id}`, linkRequest(given));
      await this.refresh();
      return `${title} is ${enabled ? "on" : "off"}.${given.secret === null ? " Open it again to copy the new secret." : ""}`;
    };
    return Object.fromEntries(this.#links.map((link) => [link.id, save(link)]));
  }
}

customElements.define("setup-links", Links);
