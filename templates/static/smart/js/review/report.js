import { onPress } from "../lib/actions.js";
import { api } from "../lib/api.js";
import { fields, fill, show } from "../lib/dom.js";
import { TIME_ZONE, download } from "../lib/download.js";
import { UNKNOWN, counted } from "../lib/format.js";

const TOTAL = "All kinds";

const element = (name, className, textContent = "") => Object.assign(document.createElement(name), { className, textContent });

/** Each table carries its own plot: a bar for every row, stacked from the columns that `data-bars` names. */
function showTable(card, { headings, rows: allRows, includes, total }) {
  const parts = fields(card);
  const plotted = card.dataset.bars.split(/,(?! )/).map((heading) => headings.indexOf(heading));
  const rows = allRows.filter((row) => row[0] !== TOTAL);
  const totals = total ? [total] : allRows.filter((row) => row[0] === TOTAL);
  const length = (row) => (totals.includes(row) ? 0 : plotted.reduce((sum, column) => sum + row[column], 0));
  const longest = Math.max(...rows.map(length), 1e-9);
  const align = (column) => (rows.some((row) => typeof row[column] === "string") ? "" : "figure");
  const key = element("th", "bars-key");
  key.append(...plotted.flatMap((column, index) => [element("i", `share share-${index}`), headings[column]]));
  const alignments = headings.map((_, column) => align(column));
  const [first, ...others] = headings.map((heading, column) => element("th", alignments[column], heading));
  parts.headings.replaceChildren(first, key, ...others);
  const lineOf = (row) => {
    const [line, bars] = [element("tr", ""), element("td", "bars")];
    for (const [index, column] of length(row) ? plotted.entries() : []) {
      if (row[column]) bars.appendChild(element("i", `share share-${index}`)).style.width = `${(100 * row[column]) / longest}%`;
    }
    line.append(element("th", "", row[0]), bars, ...row.slice(1).map((cell, index) => element("td", alignments[index + 1], cell ?? UNKNOWN)));
    return line;
  };
  parts.rows.replaceChildren(...rows.map(lineOf));
  parts.total.replaceChildren(...totals.map(lineOf));
  fill(card, { includes });
  show(parts.box, rows.length);
  show(parts.none, rows.length === 0);
}

class PeriodReport extends HTMLElement {
  #query;

  connectedCallback() {
    for (const card of this.querySelectorAll("[data-table]")) {
      onPress(fields(card).download, () => download(`/review/report/${card.dataset.table}.csv?${this.#query}`));
    }
  }

  async load(period) {
    const query = new URLSearchParams({ ...period, time_zone: TIME_ZONE });
    const report = await api("GET", `/review/report?${query}`);
    this.#query = query;
    fill(this, { summary: `${counted(report.patients, "patient")} wore a pack for ${report.patient_hours} hours in all.` });
    for (const card of this.querySelectorAll("[data-table]")) showTable(card, report.tables[card.dataset.table]);
  }
}

customElements.define("period-report", PeriodReport);
