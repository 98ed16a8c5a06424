import { notify, onPress, onSubmit } from "../lib/actions.js";
import { api } from "../lib/api.js";
import { setText } from "../lib/dom.js";
import { saveFile } from "../lib/download.js";
import { store } from "../live/store.js";
import { draft } from "./draft.js";
import "./plan-canvas.js";
import "./plan-forms.js";
import "./plan-picture.js";
import { saveWith } from "./saving.js";
import "./walk-test.js";

const byId = (id) => document.getElementById(id);

saveWith(byId("saving"));
draft.addEventListener("restored", () => notify("Your unsaved drawing is back. Save it, or discard the changes."));
onPress(byId("undo"), () => draft.undo());
onPress(byId("discard"), () => {
  byId("saving").reset();
  draft.discard();
});
onPress(byId("export"), async () => {
  if (draft.isDirty) throw new Error("Save the plan first, or discard the changes.");
  saveFile("site.json", new Blob([JSON.stringify(await api("GET", "/site"), null, 1)], { type: "application/json" }));
});
onSubmit(byId("import"), async ({ encoding }) => {
  if (draft.isDirty) throw new Error("Save the plan first, or discard the changes.");
  await api("PUT", `/site${encoding ? `?encoding=${encoding}` : ""}`, byId("site-file").files[0]);
  byId("import").reset();
  draft.addEventListener("change", () => setTimeout(() => document.querySelector("plan-canvas").fit(), 500), { once: true });
  draft.discard();
  notify("The site file is loaded.");
});
const askBeforeLeaving = (event) => draft.isDirty && event.preventDefault();
addEventListener("beforeunload", askBeforeLeaving);
addEventListener("login-ended", () => removeEventListener("beforeunload", askBeforeLeaving));

store.subscribe(() => {
  byId("save").disabled = byId("discard").disabled = !draft.isDirty;
  byId("undo").disabled = !draft.canUndo;
  setText(byId("save"), draft.isDirty || !store.get("site", "plan") ? "Save the plan" : "Saved");
});
