"use strict";
// The page is complete without this script, which only searches, sorts, filters and pages the table of issues.
(() => {
  const section = document.getElementById("issues");
  const [search, show, value, count, more, unplanned, unknown, passedOver] = [
    "search", "show", "value", "count", "more", "unplanned", "unknown", "passed-over",
  ].map((id) => document.getElementById(id));
  const controls = [search, show, value];
  const main = section.parentElement;
  const body = section.querySelector("tbody");
  const headers = [...section.querySelectorAll("thead th")];
  const page = Number(section.dataset.page);
  const mostUnplanned = 5;
  const collator = new Intl.Collator("en", { numeric: true });
  const fold = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").replaceAll("−", "-").toLowerCase();
  const keyOf = (element) => fold(element.querySelector(".key").textContent);
  const textOf = (row) => [...row.querySelectorAll("th, td:not(.number)")].map((cell) => cell.textContent).join(" ");
  const rows = [...body.rows].map((row) => ({
    row,
    key: keyOf(row),
    url: row.querySelector(".key").getAttribute("href"),
    epic: fold(row.dataset.epic ?? ""),
    text: fold(textOf(row)),
    scores: new Map([...row.querySelectorAll(".score")].map(({ dataset }) => [dataset.value, Number(dataset.n)])),
  }));
  const others = [...passedOver.content.children].map((row) => ({
    row,
    key: keyOf(row),
    text: `${keyOf(row)} ${fold(row.querySelector("bdi")?.textContent ?? "")}`,
  }));
  let ordered = rows;
  let shown = page;

  // The key in an issue's address. On a Jira board, the issue is named in the query.
  function keyIn(address) {
    const gitlab = address.match(/^https?:\/\/[^/]+\/(?:groups\/)?(.+?)(?:\/-)?\/(issues|work_items|epics)\/(\d+)/);
    if (gitlab) return `${gitlab[1]}${gitlab[2] === "epics" ? "&" : "#"}${gitlab[3]}`;
    const keys = [...address.matchAll(/(?<=[^/]\/|=)[a-z][a-z0-9_]*-\d+(?=$|[/?&#])/g)];
    return address.match(/selectedissue=([\w-]+)/)?.[1] ?? keys.at(-1)?.[0] ?? address;
  }

  // What the search asks for. A key may be given whole, by its number, or by its address.
  function question() {
    const typed = fold(search.value).trim();
    const isAddress = /^https?:\/\//.test(typed);
    const wanted = isAddress ? keyIn(typed) : typed;
    const number = wanted.match(/^#?(\d+)$/)?.[1];
    const words = typed.split(/\s+/);
    const isExact = ({ key, url }) =>
      key === wanted ||
      url === search.value.trim() ||
      (number !== undefined && key.match(/(?:^|[-#])(\d+)$/)?.[1] === number) ||
      (isAddress && key.includes("#") && wanted.endsWith(key.startsWith("#") ? key : `/${key}`));
    const isNear = ({ text, epic }) => epic === wanted || (!isAddress && words.every((word) => text.includes(word)));
    return { typed, isExact, isNear, namesOne: isAddress || /^([a-z]\w*-|\S*#)\d+$/.test(typed) };
  }

  function found(entries, { typed, isExact, isNear }) {
    if (!typed) return entries;
    return [...new Set([...entries.filter(isExact), ...entries.filter(isNear)])];
  }

  // Says why something that was asked for has no row.
  function explain(asked, matches) {
    const hasRow = rows.some(asked.isExact);
    const exact = others.filter(asked.isExact);
    const near = matches.length || asked.namesOne ? exact : found(others, asked);
    const told = asked.typed && !hasRow ? near.slice(0, mostUnplanned) : [];
    unplanned.replaceChildren(...told.map(({ row }) => row));
    unplanned.hidden = !told.length;
    unknown.hidden = !asked.typed || hasRow || told.length > 0 || (!asked.namesOne && found(rows, asked).length > 0);
  }

  // The human values sort by the chosen value's score, or else by the worst. Null has no place in the order.
  function sortKey({ row, scores }, header) {
    const cell = row.cells[header.cellIndex];
    if (header.dataset.by === "text") return cell.textContent || null;
    if (header.dataset.by === "score") return (value.value ? scores.get(value.value) : [...scores.values()][0]) ?? null;
    return cell.dataset.n === "" ? null : Number(cell.dataset.n);
  }

  function sort() {
    const header = section.querySelector("[aria-sort]");
    if (!header) return;
    const sign = header.getAttribute("aria-sort") === "ascending" ? 1 : -1;
    const compare = header.dataset.by === "text" ? collator.compare : (a, b) => a - b;
    ordered = rows
      .map((entry) => [sortKey(entry, header), entry])
      .sort(([a], [b]) => (a === null || b === null ? (a === null) - (b === null) : sign * compare(a, b)))
      .map(([, entry]) => entry);
  }

  // Matches beyond the page stay in the table, out of sight, so that printing has them all.
  function draw() {
    const asked = question();
    const isChosen = ({ row, scores }) =>
      (!show.value || row.classList.contains(show.value)) && (!value.value || scores.has(value.value));
    const matches = found(ordered, asked).filter((entry) => isChosen(entry) || (asked.namesOne && asked.isExact(entry)));
    explain(asked, matches);
    // The answer to a search stands right below it.
    if (asked.typed && main.firstElementChild !== section) main.prepend(section);
    if (!asked.typed && main.lastElementChild !== section) main.append(section);
    const fresh = document.createDocumentFragment();
    body.replaceChildren();
    matches.forEach(({ row }, place) => {
      row.classList.toggle("later", place >= shown);
      fresh.append(row);
    });
    body.append(fresh);
    count.textContent = `${matches.length} of ${rows.length} ${rows.length === 1 ? "issue" : "issues"}`;
    more.textContent = `Show more (${matches.length - shown} left)`;
    more.hidden = matches.length <= shown;
  }

  function refresh() {
    shown = page;
    sort();
    draw();
  }

  // The browser's history holds the search, so that Back from the tracker finds it as it was.
  function remember() {
    history.replaceState(controls.map((control) => control.value), "");
  }

  function unfoldTarget() {
    let folded = document.getElementById(location.hash.slice(1));
    while ((folded = folded?.parentElement.closest("details"))) folded.open = true;
  }

  for (const header of headers) {
    const button = document.createElement("button");
    button.type = "button";
    button.append(...header.childNodes);
    header.append(button);
    button.addEventListener("click", () => {
      const was = header.getAttribute("aria-sort");
      const descending = was ? was === "ascending" : header.classList.contains("number");
      headers.forEach((other) => other.removeAttribute("aria-sort"));
      header.setAttribute("aria-sort", descending ? "descending" : "ascending");
      refresh();
    });
  }
  for (const control of controls) control.addEventListener("input", refresh);
  for (const type of ["change", "click", "hashchange", "pagehide"]) addEventListener(type, remember);
  addEventListener("hashchange", unfoldTarget);
  more.addEventListener("click", () => {
    const first = body.rows[shown];
    shown *= 4;
    draw();
    first.tabIndex = -1;
    first.focus();
  });

  let closed = [];
  addEventListener("beforeprint", () => {
    closed = [...document.querySelectorAll("details:not([open])")];
    closed.forEach((details) => (details.open = true));
  });
  addEventListener("afterprint", () => closed.forEach((details) => (details.open = false)));

  history.state?.forEach((kept, place) => (controls[place].value = kept));
  search.parentElement.hidden = false;
  section.querySelector(".controls").hidden = false;
  draw();
})();
