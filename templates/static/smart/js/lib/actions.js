// Buttons and forms that call the server: one call at a time, and a failure is always shown.

import { setText } from "./dom.js";
import { clearFailure, showFailure } from "./form-failures.js";

const NOTICE_MS = 8000;
let noticeTimer;

export function notify(message, offer) {
  const notice = document.getElementById("notice");
  notice.textContent = message;
  if (offer) onPress(notice.appendChild(Object.assign(document.createElement("button"), { textContent: offer.label })), offer.action);
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(() => setText(notice, ""), NOTICE_MS);
}

async function attempt(control, action, report) {
  if (control.hasAttribute("aria-busy")) return;
  control.setAttribute("aria-busy", "true");
  try {
    await action();
  } catch (error) {
    report(error);
  } finally {
    control.removeAttribute("aria-busy");
  }
}

export function onPress(button, action) {
  button.addEventListener("click", () => attempt(button, action, ({ message }) => notify(message)));
}

/** A form's enabled fields by name. An empty one is null. */
export function formValues(form) {
  const values = {};
  for (const [name, raw] of new FormData(form)) {
    const field = form.elements[name];
    const text = field.type === "password" ? raw : raw.trim();
    const numeric = field.type === "number" || field.dataset?.number !== undefined;
    values[name] = text === "" ? null : numeric ? Number(text) : text;
  }
  return values;
}

export function withoutNulls(values) {
  return Object.fromEntries(Object.entries(values).filter(([, value]) => value !== null));
}

/** A refusal is shown in the form, which keeps what was typed. */
export function onSubmit(form, action) {
  form.addEventListener("reset", () => clearFailure(form));
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    clearFailure(form);
    attempt(form, () => action(formValues(form)), (error) => showFailure(form, error));
  });
}

export function onCancel(form, action) {
  form.querySelector("[data-cancel]").addEventListener("click", action);
  form.addEventListener("keydown", (event) => event.key === "Escape" && action());
}
