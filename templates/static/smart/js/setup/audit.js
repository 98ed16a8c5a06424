import { formValues, notify, onPress, onSubmit, withoutNulls } from "../lib/actions.js";
import { api } from "../lib/api.js";
import { fields, fill } from "../lib/dom.js";
import { TIME_ZONE } from "../lib/download.js";
import { words } from "../lib/format.js";
import { RecordList } from "./record-list.js";

const PAGE = 100;
const MOST_COUNTED = 10_000;

class Audit extends RecordList {
  #entries = null;
  #offset = 0;

  get loaded() {
    return this.#entries !== null;
  }

  setUp() {
    super.setUp();
    onSubmit(this.querySelector("form"), () => this.#load(0));
    onPress(fields(this).older, () => this.#load(this.#offset + PAGE));
    onPress(fields(this).newer, () => this.#load(this.#offset - PAGE));
  }

  refresh() {
    this.#load(0).catch((error) => notify(error.message));
  }

  async #load(offset) {
    const query = new URLSearchParams({ ...withoutNulls(formValues(this.querySelector("form"))), offset, limit: PAGE, time_zone: TIME_ZONE });
    const { items, count } = await api("GET", `/audit?${query}`);
    [this.#entries, this.#offset] = [items, offset];
    [fields(this).newer.disabled, fields(this).older.disabled] = [offset === 0, offset + PAGE >= count];
    fill(this, { total: count > PAGE ? `${offset + 1}–${offset + items.length} of ${count}${count - offset >= MOST_COUNTED ? " or more" : ""}` : count || "" });
    this.render();
  }

  rows() {
    return this.#entries.map((entry, rank) => ({
      id: entry.id,
      rank,
      name: words(entry.action),
      about: entry.words.join("\n"),
      detail: entry.actor,
      more: new Date(entry.at * 1000).toLocaleString([], { dateStyle: "medium", timeStyle: "medium", hourCycle: "h23" }),
      badges: [{ text: entry.subject }],
    }));
  }
}

customElements.define("setup-audit", Audit);
