import { onPress } from "../lib/actions.js";
import { api } from "../lib/api.js";
import { fields, fill, setText, show, syncList } from "../lib/dom.js";
import { joined, naturalOrder, words } from "../lib/format.js";
import { store } from "../live/store.js";
import { whereInWords } from "../ward/whereabouts.js";

/** Make the card's forward button open and shut its list of colleagues. */
export function offerForward(card) {
  const { forward, chooser } = fields(card);
  forward.addEventListener("click", () => {
    show(chooser, chooser.hidden);
    forward.ariaExpanded = String(!chooser.hidden);
    chooser.scrollIntoView({ block: "nearest" });
  });
}

export function showColleagues(card, alarm) {
  const colleagues = store
    .all("caregivers")
    .filter((one) => one !== store.me && one.on_shift && one.phone_connected && alarm.qualified_roles.includes(one.role))
    .sort((a, b) => naturalOrder(a.name, b.name));
  fill(card, { prompt: colleagues.length ? "Send it to:" : "No qualified colleague has a phone connected." });
  syncList(fields(card).colleagues, colleagues, {
    create: ({ id }) => {
      const button = document.createElement("button");
      onPress(button, () => api("POST", `/alarms/${alarm.id}/forward`, { caregiver: id }));
      return button;
    },
    update: (button, one) => setText(button, joined(one.name, words(one.role), whereInWords("caregiver", one.id))),
  });
}
