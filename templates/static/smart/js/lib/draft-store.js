// What has been typed but not sent. It is kept for this tab alone, and only for as long as its login lasts.

const STORAGE_KEY = "smart.drafts";
const owner = document.body.dataset.me;
/** @type {Record<string, unknown>} */
let drafts = readStorage();

/** @param {string} key */
export function storedDraft(key) {
  return drafts[key];
}

/**
 * @param {string} key
 * @param {unknown} draft Undefined removes it.
 */
export function storeDraft(key, draft) {
  if (draft === undefined) delete drafts[key];
  else drafts[key] = draft;
  writeStorage();
}

export function draftKeys() {
  return Object.keys(drafts);
}

export function forgetDrafts() {
  drafts = {};
  writeStorage();
}

function readStorage() {
  try {
    const stored = JSON.parse(sessionStorage.getItem(STORAGE_KEY) ?? "null");
    if (owner && stored?.owner === owner) return stored.drafts;
    sessionStorage.removeItem(STORAGE_KEY);
  } catch {
    // Where storage is forbidden, drafts last as long as the page.
  }
  return {};
}

function writeStorage() {
  try {
    if (draftKeys().length) sessionStorage.setItem(STORAGE_KEY, JSON.stringify({ owner, drafts }));
    else sessionStorage.removeItem(STORAGE_KEY);
  } catch {
    // As above.
  }
}
