import { fields, setAttribute, setText, show } from "../lib/dom.js";
import { LiveElement, store } from "../live/store.js";

class LinkBanner extends LiveElement {
  render() {
    const { lost, ended, failed, parts } = fields(this);
    show(lost, store.link === "lost");
    show(ended, store.link === "ended");
    show(failed, store.vitals.failed_parts.length > 0);
    setText(parts, store.vitals.failed_parts.join(", "));
    setAttribute(document.body, "data-link", store.link);
  }
}

customElements.define("link-banner", LinkBanner);
