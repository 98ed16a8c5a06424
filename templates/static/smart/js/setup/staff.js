import { api } from "../lib/api.js";
import { show } from "../lib/dom.js";
import { joined, words } from "../lib/format.js";
import { store } from "../live/store.js";
import { tagBadges, tagColumn } from "./devices.js";
import { RecordList } from "./record-list.js";

function state(person) {
  if (!person.enabled) return { text: "Disabled", tone: "strong" };
  if (!person.on_shift) return { text: "Off shift" };
  return person.phone_connected ? { text: "On shift", tone: "good" } : { text: "On shift, no phone", tone: "medium" };
}

class Staff extends RecordList {
  rows() {
    return store.all("caregivers").map((person) => ({
      id: person.id,
      record: person,
      rank: Number(!person.enabled),
      name: person.name,
      about: joined(person.username, person.id === store.me?.id && "you"),
      detail: joined(words(person.role), person.administrator && "Administrator"),
      more: tagColumn(person.tag).detail,
      badges: [state(person), ...tagBadges(person.tag)],
    }));
  }

  prepare(parts, person) {
    const isMe = person.id === store.me?.id;
    show(parts.shift, person.on_shift);
    show(parts.password, !isMe);
    show(parts.disable, person.enabled && !isMe);
    show(parts.enable, !person.enabled);
  }

  actions() {
    return {
      async add(values) {
        const { name, username } = await api("POST", "/caregivers", values);
        return `${name} can now log in as ${username}.`;
      },
      async edit(values, person) {
        const saved = await api("PATCH", `/caregivers/${person.id}`, values);
        if (saved.id === store.me?.id && !saved.administrator) location.reload();
        return `Saved ${saved.name}.`;
      },
      async shift(_, { id, name }) {
        await api("POST", `/caregivers/${id}/shift`, { on: false });
        return `${name} is off shift.`;
      },
      async password(values, { id, name }) {
        await api("POST", `/caregivers/${id}/password`, values);
        return `${name} has a new password.`;
      },
      async disable(_, { id, name }) {
        await api("PATCH", `/caregivers/${id}`, { enabled: false });
        return `${name} can no longer log in.`;
      },
      async enable(_, { id, name }) {
        await api("PATCH", `/caregivers/${id}`, { enabled: true });
        return `${name} can log in again.`;
      },
    };
  }
}

customElements.define("setup-staff", Staff);
