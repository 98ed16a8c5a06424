import { notify } from "../lib/actions.js";
import { api } from "../lib/api.js";
import { RecordList } from "./record-list.js";

class Tokens extends RecordList {
  #tokens = null;

  get loaded() {
    return this.#tokens !== null;
  }

  async refresh() {
    try {
      this.#tokens = (await api("GET", "/tokens?limit=1000")).items;
      this.render();
    } catch (error) {
      notify(error.message);
    }
  }

  rows() {
    return this.#tokens.map((token) => ({
      id: token.id,
      record: token,
      rank: -token.issued,
      name: token.name,
      detail: new Date(token.issued * 1000).toLocaleString([], { dateStyle: "medium", timeStyle: "short", hourCycle: "h23" }),
    }));
  }

  actions() {
    return {
      add: async (values) => {
        const { id, name, token } = await api("POST", "/tokens", values);
        this.querySelector("shown-once").add([{ id, name, token }]);
        await this.refresh();
        return `Issued a token for ${name}.`;
      },
      revoke: async (_, { id, name }) => {
        await api("DELETE", `/tokens/${id}`);
        await this.refresh();
        return `The token for ${name} is revoked.`;
      },
    };
  }
}

customElements.define("setup-tokens", Tokens);
