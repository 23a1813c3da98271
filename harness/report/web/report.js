// Sorting, filtering and paging of the report's tables, and the way from a run to its schedule.

const data = JSON.parse(document.getElementById("data").textContent);
const filters = document.getElementById("filters"), dialog = document.querySelector("dialog");
const byWords = new Intl.Collator("en", { numeric: true }).compare;

// `data-s` lists the solvers that a row or a column is about.
function passes(element) {
  const { solver, formulation } = filters.elements;
  return (element.dataset.s?.split(" ") ?? [null]).some((k) =>
    k === null || [solver, formulation].every(({ value }, n) => !value || value === data.series[k][n]));
}

// Words among numbers, such as "time limit", come last either way.
function order(rows, column, isWords, sign) {
  const keyed = rows.map((row) => {
    const text = row.cells[column].firstChild?.textContent ?? "";
    return { row, text, number: isWords ? NaN : parseFloat(text.replace(/[,<>≥]/g, "")) };
  });
  keyed.sort((a, b) =>
    isNaN(a.number) - isNaN(b.number) || sign * (isNaN(a.number) ? byWords(a.text, b.text) : a.number - b.number));
  return keyed.map(({ row }) => row);
}

// Only one page of rows is in the document. Returns a function that filters them anew.
function makeSortable(box) {
  const table = box.querySelector("table"), body = table.tBodies[0];
  const headings = [...table.tHead.lastElementChild.cells];
  const pager = box.appendChild(Object.assign(document.createElement("div"), { className: "pager" }));
  const [back, forward, place] = ["button", "button", "span"].map((tag) => pager.appendChild(document.createElement(tag)));
  let rows = [...body.rows], kept = rows, first = 0;

  const hint = () => (box.querySelector(".more").hidden = table.offsetWidth <= box.offsetWidth);
  function show(from) {
    first = from;
    const page = kept.slice(first, first + data.rowsAPage);
    for (const heading of table.tHead.querySelectorAll("th")) heading.hidden = !passes(heading);
    for (const row of [...page, ...table.tFoot.rows]) {
      row.hidden = false;
      headings.forEach((heading, k) => (row.cells[k].hidden = heading.hidden));
    }
    body.replaceChildren(...page);
    hint();
    back.disabled = first === 0;
    forward.disabled = first + page.length >= kept.length;
    pager.hidden = page.length === rows.length;
    place.textContent = kept.length ? `rows ${first + 1} to ${first + page.length} of ${kept.length}` : "no row passes the filters";
  }
  function filter() {
    const wanted = filters.elements.instance.value.trim().toLowerCase();
    const nameOf = (row) => row.cells[0].textContent.toLowerCase();
    const named = wanted ? rows.filter((row) => !("i" in row.dataset) || nameOf(row).includes(wanted)) : rows;
    // A whole name means that instance alone, and not also grid-10 beside grid-1.
    const exact = wanted ? named.filter((row) => "i" in row.dataset && nameOf(row) === wanted) : [];
    kept = (exact.length ? exact : named).filter(passes);
    show(0);
  }

  headings.forEach((heading, column) => {
    heading.onclick = () => {
      const rising = heading.ariaSort !== "ascending";
      for (const other of headings) other.ariaSort = null;
      heading.ariaSort = rising ? "ascending" : "descending";
      rows = order(rows, column, heading.classList.contains("w"), rising ? 1 : -1);
      filter();
    };
  });
  Object.assign(back, { textContent: "Previous", onclick: () => show(first - data.rowsAPage) });
  Object.assign(forward, { textContent: "Next", onclick: () => show(first + data.rowsAPage) });
  body.onclick = ({ target }) => {
    const button = target.closest("button");
    if (button) openSchedule(button, headings);
  };
  body.onmouseover = ({ target }) => (target.title = target.scrollWidth > target.clientWidth ? target.textContent : "");
  addEventListener("resize", hint);
  filter();
  return filter;
}

function openSchedule(button, headings) {
  const replay = data.replays[button.value], cell = button.closest("td"), facts = [];
  [...cell.parentNode.cells].forEach(({ textContent }, k) => {
    const heading = headings[k].textContent;
    if ("s" in headings[k].dataset) facts.push(...(k === cell.cellIndex ? [heading] : []));
    else if (["instance", "solver"].includes(heading)) facts.push(textContent);
    else if (["load", "T", "seed"].includes(heading)) facts.push(`${heading} ${textContent}`);
  });
  dialog.querySelector("h2").textContent = facts.join(", ");
  dialog.onclose = showSchedule(dialog.lastElementChild, data.maps[replay.map], replay);
  dialog.showModal();
}

const refilters = [...document.querySelectorAll(".sortable")].map(makeSortable);
const refilter = () => refilters.forEach((filter) => filter());
// Not the text's `change`: it comes with the next click, and would take the row from under it.
filters.elements.instance.oninput = filters.elements.solver.onchange = filters.elements.formulation.onchange = refilter;
filters.onsubmit = (event) => event.preventDefault();
