import { api } from "../lib/api.js";
import { fields, setText, show, syncOptions } from "../lib/dom.js";
import { Edit } from "../lib/edits.js";
import { naturalOrder } from "../lib/format.js";
import { store } from "../live/store.js";
import { placeOf } from "../ward/places.js";
import { holders, tagBadges, tagPath } from "./devices.js";
import { RecordList } from "./record-list.js";

const GROUPS = { pack: "Packs", caregiver: "Staff", equipment: "Equipment" };
const STATES = { moving: "Moving", sleepy: "Still", asleep: "Asleep", lost: "Not heard" };

const valueOf = (holder) => (holder ? `${holder.kind}:${holder.id}` : "");

function tagRow(tag, holder) {
  const state = { text: tag.registered ? STATES[tag.state] : "New", tone: tag.state === "moving" && "good" };
  return {
    id: tag.id,
    record: { id: tag.id, holder: valueOf(holder) },
    name: `Tag ${tag.id}`,
    about: holder ? `On ${holder.name}` : "Not on anything",
    detail: placeOf(tag.id),
    more: tag.source === "gps" ? "By GPS" : "",
    badges: [state, ...tagBadges(tag.id)],
  };
}

class Tags extends RecordList {
  #addresses = null;

  setUp() {
    super.setUp();
    fields(this).app?.addEventListener("change", () => this.#showAddress());
  }

  rows() {
    const holderOf = new Map(holders().map((holder) => [holder.tag, holder]));
    return store.all("tags").map((tag) => tagRow(tag, holderOf.get(tag.id)));
  }

  keeperFor(form) {
    if (form.dataset.form !== "edit") return super.keeperFor(form);
    const write = (tag) => this.#offerHolders(form.elements.holder, tag);
    const describe = (_, { holder }) => holders().find((each) => valueOf(each) === holder)?.name;
    return new Edit(form, { write, describe });
  }

  prepare() {
    this.#addresses = null;
    this.#showAddress();
  }

  #offerHolders(select, tag) {
    const mayGive = (kind) => kind !== "caregiver" || "administrator" in document.body.dataset;
    const offered = holders()
      .filter((holder) => holder.tag === tag.id || valueOf(holder) === tag.holder || (!holder.tag && mayGive(holder.kind)))
      .sort((a, b) => naturalOrder(a.name, b.name));
    select.replaceChildren(new Option("Nothing", ""));
    for (const [kind, label] of Object.entries(GROUPS)) {
      const group = Object.assign(document.createElement("optgroup"), { label });
      const members = offered.filter((holder) => holder.kind === kind);
      syncOptions(group, members.map((holder) => ({ value: valueOf(holder), label: holder.name })));
      if (members.length) select.append(group);
    }
    select.value = tag.holder ?? "";
  }

  actions() {
    return {
      add: async ({ id }) => {
        const tag = await api("POST", `${tagPath(id ?? " ")}/adopt`);
        this.open("edit", tagRow(tag, holders().find((holder) => holder.tag === tag.id)));
      },
      async edit({ holder, was }, tag) {
        const [kind, id] = holder?.split(":") ?? [];
        const path = `${tagPath(tag.id)}/holder`;
        await (holder ? api("PUT", path, { kind, id, was }) : api("DELETE", `${path}?was_holder=${was.holder}`));
        return `Saved tag ${tag.id}.`;
      },
      tracker: async (_, tag) => {
        this.#addresses = await api("POST", `${tagPath(tag.id)}/tracker-apps${location.search}`);
        this.#showAddress();
        fields(this).app.focus();
      },
    };
  }

  #showAddress() {
    const { ask, tracker, unreachable, app, url } = fields(this);
    if (!tracker) return;
    show(ask, !this.#addresses);
    show(tracker, this.#addresses);
    if (!this.#addresses) return;
    const { url: text, qr } = this.#addresses[app.value];
    show(unreachable, !this.#addresses.reaches_phones);
    setText(url, text);
    tracker.querySelector("svg").setAttribute("viewBox", `0 0 ${qr.size} ${qr.size}`);
    tracker.querySelector("path").setAttribute("d", qr.path);
  }
}

customElements.define("setup-tags", Tags);
