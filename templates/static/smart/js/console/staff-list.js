import { clone, fields, fill, setBadge, show, syncList } from "../lib/dom.js";
import { joined, naturalOrder, words } from "../lib/format.js";
import { LiveElement, store } from "../live/store.js";
import { whereInWords } from "../ward/whereabouts.js";

function phoneBadge(caregiver) {
  if (store.cutOff) return { text: "Unknown" };
  return caregiver.phone_connected ? { text: "Phone on", tone: "good" } : { text: "No phone", tone: "medium" };
}

class StaffList extends LiveElement {
  render() {
    const { list, nobody } = fields(this);
    const staff = store.all("caregivers").filter((caregiver) => caregiver.on_shift);
    staff.sort((a, b) => naturalOrder(a.name, b.name));
    fill(this, { count: staff.length || "" });
    show(nobody, store.loaded && !staff.some((caregiver) => caregiver.phone_connected));
    syncList(list, staff, {
      create: () => clone(this.querySelector("template")),
      update: (line, caregiver) => {
        fill(line, { name: caregiver.name, about: joined(words(caregiver.role), whereInWords("caregiver", caregiver.id)) });
        setBadge(fields(line).phone, phoneBadge(caregiver));
      },
    });
  }
}

customElements.define("staff-list", StaffList);
