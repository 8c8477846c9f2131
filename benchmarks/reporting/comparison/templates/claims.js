// The claims ledger, which can be filtered and sorted.

const { columns, rows: claims } = data.claims;
const FILTERS = ["paper", "verdict"];
const order = { column: -1, sign: 1 };
const collator = new Intl.Collator("en", { numeric: true });

// Numbers come first, by value. The rest follows as text.
function compareCells(a, b) {
  const [x, y] = [a, b].map((cell) => (cell.trim() ? Number(cell) : NaN));
  if (Number.isFinite(x) && Number.isFinite(y)) return x - y;
  return Number.isFinite(y) - Number.isFinite(x) || collator.compare(a, b);
}

function showClaims() {
  const words = byId("search").value.toLowerCase().split(/\s+/);
  const shown = claims.filter(
    (row) =>
      FILTERS.every((id) => ["", row[columns.indexOf(id)]].includes(byId(id).value)) &&
      words.every((word) => row.some((cell) => cell.toLowerCase().includes(word))),
  );
  const { column, sign } = order;
  if (column >= 0) shown.sort((a, b) => sign * compareCells(a[column], b[column]));
  byId("ledger").tBodies[0].replaceChildren(...shown.map(tableRow));
  byId("claim-count").textContent = `${shown.length} of ${claims.length}`;
}

function sortingHeader(name, column) {
  const header = html("th", html("button", name));
  header.onclick = () => {
    Object.assign(order, { column, sign: order.column === column ? -order.sign : 1 });
    for (const other of header.parentNode.children) other.removeAttribute("aria-sort");
    header.setAttribute("aria-sort", order.sign > 0 ? "ascending" : "descending");
    showClaims();
  };
  return header;
}

if (claims.length) {
  byId("ledger").tHead.rows[0].append(...columns.map(sortingHeader));
  for (const id of FILTERS) {
    const values = new Set(claims.map((row) => row[columns.indexOf(id)]));
    byId(id).append(...[...values].sort().map((value) => new Option(value, value)));
    byId(id).onchange = showClaims;
  }
  byId("search").oninput = showClaims;
  showClaims();
}
