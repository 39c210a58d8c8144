/*
 * Draws the report from its JSON, and keeps the marks.
 *
 * Users' text reaches the page only as text nodes, and the calls of decide() come whole from the
 * server. This file must be ASCII, and must not have the tag that ends a script.
 */
"use strict";

/**
 * @typedef {string | null} Value
 * @typedef {Node | string} Child
 * @typedef {"same" | "different"} Mark
 */

/**
 * @typedef {object} Report
 * @property {string} ruleset
 * @property { {database: string, time: string} } origin
 * @property {number} shown_characters
 * @property {boolean} has_guards
 * @property {Table[]} tables
 * @property {Conflicts | Refusal | null} conflicts null if there is no plain rule
 * @property {Held | Refusal | null} held likewise
 */

/**
 * @typedef {object} Table
 * @property {string} name
 * @property {string[]} columns
 * @property {number} key_columns how many of the first are the key
 * @property {number} rows
 * @property {number} unlinked
 * @property {Entities} entities
 * @property {Weight[]} weights
 * @property {Review} review
 */

/**
 * @typedef { {total: number, duplicates: number, uncertain: number, largest: Entity[],
 *             least_certain: Entity[]} } Entities those of two or more rows
 * @typedef { {id: string, size: number, confidence: number, rows: Value[][]} } Entity
 * @typedef { {column: string, level: Value, weight: number, note: Value} } Weight
 * @typedef { {total: number, pairs: Pair[]} } Review
 * @typedef { {probability: number, linked: boolean, reason: string, evidence: Evidence,
 *             same: Value, different: Value} } Pair the last two are its calls
 * @typedef { {row_a: string, row_b: string, lines: Line[]} } Evidence
 * @typedef { {column: Value, a: Value, b: Value, level: string, weight: string} } Line
 * @typedef { {guarantee: string, total: number, ties: number, cells: number,
 *             largest: Conflict[]} } Conflicts
 * @typedef { {table: string, column: string, row: string, cells: number, values: number,
 *             winner: Value, tied: boolean, candidates: {value: Value, votes: number}[]} } Conflict
 * @typedef { {total: number, changes: number, largest: HeldClass[]} } Held
 * @typedef { {id: string, reason: string, detail: string, changes: number,
 *             first: Change[]} } HeldClass
 * @typedef { {table: string, column: string, row: string, old: Value, new: Value} } Change
 * @typedef { {error: string, detail: Value, hint: Value} } Refusal
 */

// Elements and words

/** @param {string} id */
function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/**
 * @param {string} selector a tag and any classes, as in "p.quiet"
 * @param {...Child} children a string becomes a text node
 */
function make(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes);
  element.append(...children);
  return element;
}

/**
 * @param {HTMLElement} element
 * @param {Record<string, string>} attributes
 */
function withAttributes(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}

/** @param {number} number */
function digits(number) {
  return number.toLocaleString("en");
}

/**
 * @param {number} number
 * @param {string} one
 * @param {string} many
 */
function counted(number, one, many = `${one}s`) {
  return `${digits(number)} ${number === 1 ? one : many}`;
}

/**
 * Every list says by this whether it is whole.
 * @param {number} shown
 * @param {number} total
 * @param {string} one
 * @param {string} [many]
 */
function partOf(shown, total, one, many) {
  return (shown < total ? `${digits(shown)} of ` : "") + counted(total, one, many);
}

/**
 * Rounded down, so that only what is sure is 100%.
 * @param {number} share
 */
function percent(share) {
  return `${Math.floor(share * 100 + 1e-6)}%`;
}

/**
 * Empty for a weight that rounds to zero.
 * @param {number} weight
 */
function signed(weight) {
  if (Math.abs(weight) < 0.05) return make("span");
  const size = Number.isFinite(weight) ? Math.abs(weight).toFixed(1) : "\u221e";
  return weight > 0 ? make("span.for", `+${size}`) : make("span.against", `\u2212${size}`);
}

/**
 * @param {Value} value
 * @param {Child[]} [marked] the same text, with its differences marked
 */
function showValue(value, marked) {
  if (value === null) return make("span.absent", "no value");
  if (value.trim() === "") return make("span.absent", "blank");
  return make("span.value", ...(marked || [value]));
}

/** @param {[string, number][]} figures */
function totals(figures) {
  const tiles = figures.map(([name, n]) => make("div", make("dt", name), make("dd", digits(n))));
  return make("dl.totals", ...tiles);
}

/**
 * @param {Child[]} headings
 * @param {HTMLElement[]} rows
 */
function grid(headings, rows) {
  const cells = headings.map((text) => withAttributes(make("th", text), { scope: "col" }));
  return make("table", make("thead", make("tr", ...cells)), make("tbody", ...rows));
}

/**
 * A table that scrolls sideways by itself, also by keyboard.
 * @param {string} label
 * @param {string[]} headings
 * @param {Child[][]} rows
 */
function wideGrid(label, headings, rows) {
  const lines = rows.map((row) => make("tr", ...row.map((cell) => make("td", cell))));
  const attributes = { tabindex: "0", role: "group", "aria-label": label };
  return withAttributes(make("div.scrolls", grid(headings, lines)), attributes);
}

/**
 * @param {Child[]} summary
 * @param {Child[]} content
 * @param {boolean} open
 */
function folded(summary, content, open = false) {
  const details = make("details", make("summary", ...summary), ...content);
  details.toggleAttribute("open", open);
  return details;
}

/**
 * Adds a heading to the contents.
 * @param {HTMLElement} heading
 * @param {string} label
 */
function listed(heading, label) {
  const contents = byId("contents");
  heading.id = `part-${contents.childElementCount}`;
  contents.append(withAttributes(make("a", label), { href: `#${heading.id}` }));
  return heading;
}

// Differences

/**
 * A longest subsequence that a and b share, as its positions in each.
 * @param {string[]} a
 * @param {string[]} b
 */
function alignment(a, b) {
  const longest = Array.from({ length: a.length + 1 }, () => new Uint16Array(b.length + 1));
  const matches = [];
  for (let i = a.length - 1; i >= 0; i--) {
    for (let j = b.length - 1; j >= 0; j--) {
      longest[i][j] =
        a[i] === b[j] ? longest[i + 1][j + 1] + 1 : Math.max(longest[i + 1][j], longest[i][j + 1]);
    }
  }
  for (let i = 0, j = 0; i < a.length && j < b.length; ) {
    if (a[i] === b[j]) matches.push([i++, j++]);
    else if (longest[i + 1][j] >= longest[i][j + 1]) i++;
    else j++;
  }
  return matches;
}

/**
 * For each character of a and of b, whether the other has it too. One that matches all alone is
 * mostly chance, and does not count unless both start or end with it.
 * @param {string[]} a
 * @param {string[]} b
 */
function sharedCharacters(a, b) {
  const matches = [[-1, -1], ...alignment(a, b), [a.length, b.length]];
  const shared = [a.map(() => false), b.map(() => false)];
  /** @type {(at: number) => boolean} */
  const continues = (at) => matches[at].every((position, side) => position === matches[at - 1][side] + 1);
  for (let at = 1; at < matches.length - 1; at++) {
    const [i, j] = matches[at];
    shared[0][i] = shared[1][j] = continues(at) || continues(at + 1);
  }
  return shared;
}

/**
 * @param {string[]} characters
 * @param {boolean[]} shared
 */
function markRuns(characters, shared) {
  /** @type {Child[]} */
  const runs = [];
  for (let start = 0, end = 0; start < characters.length; start = end) {
    while (end < characters.length && shared[end] === shared[start]) end++;
    const run = characters.slice(start, end).join("");
    runs.push(shared[start] ? run : make("mark", run));
  }
  return runs;
}

/**
 * Both values, with what the other lacks marked. Values that share little are marked whole, since
 * what they do share is chance.
 * @param {Value} a
 * @param {Value} b
 */
function showDifference(a, b) {
  if (a === null || b === null || a === b) return [showValue(a), showValue(b)];
  const sides = [Array.from(a), Array.from(b)];
  const shared = sharedCharacters(sides[0], sides[1]);
  const alike = shared[0].filter(Boolean).length >= 0.6 * Math.min(sides[0].length, sides[1].length);
  return [a, b].map((value, i) =>
    showValue(value, alike ? markRuns(sides[i], shared[i]) : [make("mark", value)]));
}

// Weights

/**
 * A line of the chart: a bar from zero to each side.
 * @param {string} label
 * @param {number[]} weights
 * @param {number[]} range the least and the greatest of the chart
 */
function weightBar(label, weights, [least, greatest]) {
  const ends = [Math.min(0, ...weights), Math.max(0, ...weights)];
  const bars = ends.map((weight) => {
    const bar = make(weight > 0 ? "span.for" : "span.against");
    bar.style.left = `${(100 * (Math.min(weight, 0) - least)) / (greatest - least)}%`;
    bar.style.width = `${(100 * Math.abs(weight)) / (greatest - least)}%`;
    return bar;
  });
  const [low, high] = ends.map(signed);
  return make("span.weight", make("span", label), low, make("span.track", ...bars), high);
}

/**
 * @param {Weight[]} levels those of one column
 * @param {number[]} range
 */
function columnWeights(levels, range) {
  const bars = levels.map(({ level, weight }) => weightBar(level || "", [weight], range));
  const notes = levels.map(({ note }) => note).filter(Boolean);
  const whole = weightBar(levels[0].column, levels.map(({ weight }) => weight), range);
  return folded([whole], [...bars, make("p.quiet", notes.join(" "))]);
}

/** @param {Weight[]} weights */
function weightChart(weights) {
  const used = weights.filter(({ level }) => level !== null);
  if (used.length === 0) return [make("p", "Nothing was learned: no column is weighed.")];
  const range = [Math.min(-1, ...used.map((w) => w.weight)), Math.max(1, ...used.map((w) => w.weight))];
  const columns = [...new Set(used.map(({ column }) => column))].map((name) =>
    columnWeights(used.filter(({ column }) => column === name), range));
  const others = weights.filter(({ level }) => level === null).map(({ column, note }) =>
    make("p", make("code", column), ` ${note}`));
  if (others.length > 0) {
    columns.push(folded([make("span.quiet", `${counted(others.length, "column")} with no weight`)], others));
  }
  return [
    make("p.quiet", "The most that a difference speaks ", make("span.against", "against (\u2212)"),
      " two rows being the same, and that agreement speaks ", make("span.for", "for it (+)"),
      ". Each 2.3 multiplies the odds by ten. Open a column for its levels."),
    make("div.card", ...columns),
  ];
}

// Entities

/**
 * A value that only lacks some of the master's has nothing to mark, and is marked whole.
 * @param {Value} master
 * @param {Value} value
 */
function showBeside(master, value) {
  const [theirs, ours] = showDifference(master, value);
  const onlyLacks = theirs.querySelector("mark") !== null && ours.querySelector("mark") === null;
  return onlyLacks ? showValue(value, [make("mark", value || "")]) : ours;
}

/**
 * @param {Table} table
 * @param {Entity} entity
 * @param {boolean} open
 */
function showEntity(table, entity, open) {
  const [master] = entity.rows;
  const rows = entity.rows.map((row) => row.map((value, i) =>
    (i < table.key_columns ? showValue(value) : showBeside(master[i], value))));
  const hint = master.slice(table.key_columns).find(Boolean) || "";
  const size = partOf(rows.length, entity.size, "row");
  return folded(
    [make("strong", "Entity ", showValue(entity.id)), " ", make("bdi", Array.from(hint).length > 40 ? "" : hint),
      make("span.quiet", ` \u00b7 ${size} \u00b7 confidence ${percent(entity.confidence)}`)],
    [wideGrid(`Rows of entity ${entity.id}`, table.columns, rows)],
    open);
}

/**
 * @param {Table} table
 * @param {Entity[]} entities
 * @param {string} about
 */
function entityList(table, entities, about) {
  return [
    make("p.quiet", `${about} Marked text differs from the first row, the master.`),
    make("div.card", ...entities.map((entity, i) => showEntity(table, entity, i === 0))),
  ];
}

/** @param {Table} table */
function largestEntities(table) {
  const { largest, total } = table.entities;
  if (total === 0) return [make("p", "No duplicates were found: each row is an entity of its own.")];
  const shown = partOf(largest.length, total, "entity", "entities");
  return entityList(table, largest, `${shown} with two or more rows.`);
}

/** @param {Table} table */
function leastCertainEntities(table) {
  const { least_certain: entities, uncertain } = table.entities;
  if (uncertain === 0) return [make("p", "No entity has a confidence below 99%.")];
  const shown = partOf(entities.length, uncertain, "entity", "entities");
  return entityList(table, entities, `${shown} with a confidence below 99%.`);
}

// Pairs and their marks

/**
 * Every pair in the page, in order.
 * @type { {pair: Pair, card: HTMLElement, mark: Mark | null}[] }
 */
const cards = [];

/** The SQL as it was last copied, so that marks are not lost without a warning. */
let copiedSql = "";

/** One transaction, so that a decision that is refused leaves none of the others behind. */
function markedSql() {
  const calls = cards.flatMap(({ pair, mark }) => (mark === null ? [] : [pair[mark]]));
  return calls.length === 0 ? "" : ["BEGIN;", ...calls, "COMMIT;", ""].join("\n");
}

function showMarks() {
  const marked = cards.filter(({ mark }) => mark !== null).length;
  const markable = cards.filter(({ pair }) => pair.same !== null).length;
  /** @type {HTMLTextAreaElement} */ (byId("sql")).value = markedSql();
  byId("status").textContent = `${marked} of ${markable} marked`;
  byId("copy").toggleAttribute("disabled", marked === 0);
  byId("bar").hidden = byId("decisions").hidden = markable === 0;
}

/**
 * @param {number} position in cards
 * @param {Mark | null} mark
 */
function setMark(position, mark) {
  const { pair, card } = cards[position];
  if (pair.same === null) return;
  cards[position].mark = mark;
  card.dataset.mark = mark || "";
  for (const button of card.querySelectorAll("button")) {
    button.setAttribute("aria-pressed", String(button.value === mark));
  }
  showMarks();
}

/**
 * A second press takes the mark back.
 * @param {number} position
 * @param {Mark} mark
 * @param {string} label
 */
function markButton(position, mark, label) {
  const key = withAttributes(make("kbd", label[0]), { "aria-hidden": "true" });
  const button = make("button", `${label} `, key);
  button.addEventListener("click", () => setMark(position, cards[position].mark === mark ? null : mark));
  return withAttributes(button, {
    type: "button", value: mark, "aria-pressed": "false", "aria-keyshortcuts": label[0],
  });
}

/** @param {Line} line */
function evidenceRow({ column, a, b, level, weight }) {
  const values = showDifference(a, b).map((value) => make("td", value));
  const name = withAttributes(make("th", column || ""), { scope: "row" });
  return make("tr", name, ...values, make("td.quiet", `${level} `, signed(Number(weight))));
}

/** @param {Evidence} evidence */
function showEvidence({ row_a: a, row_b: b, lines }) {
  const headings = ["Column", make("span", "Row ", showValue(a)), make("span", "Row ", showValue(b)), "Evidence"];
  const general = lines.filter(({ column, weight }) => column === null && Math.abs(Number(weight)) >= 0.05);
  const others = general.flatMap(({ level, weight }, i) =>
    [i === 0 ? "Also weighed: " : ", ", `${level} `, signed(Number(weight))]);
  return [
    grid(headings, lines.filter(({ column }) => column !== null).map(evidenceRow)),
    make("p.quiet", ...others),
  ];
}

/**
 * @param {Pair} pair
 * @param {number} number within its table
 */
function pairCard(pair, number) {
  const position = cards.length;
  const state = pair.linked ? "now one entity" : "now kept apart";
  const title = make("h4", `Pair ${number}: ${percent(pair.probability)} likely the same, ${state}`);
  const card = make("article.card.pair", title, make("p.quiet", pair.reason), ...showEvidence(pair.evidence));
  title.id = `pair-${position}`;
  if (pair.same !== null) {
    card.append(make("div.choices",
      markButton(position, "same", "Same"), markButton(position, "different", "Different")));
  }
  cards.push({ pair, card, mark: null });
  return withAttributes(card, { tabindex: "-1", "aria-labelledby": title.id });
}

/** @param {Table} table */
function doubtfulPairs({ review, key_columns: keyColumns }) {
  if (review.total === 0) return [make("p", "No pair is in doubt.")];
  const shown = `${partOf(review.pairs.length, review.total, "pair")} in doubt.`;
  const more = review.pairs.length < review.total ? " Once these are decided, a new report has the next." : "";
  const about = keyColumns > 0
    ? make("p.quiet", `${shown} Mark those that you are sure of; press a button again to take its mark back.${more}`)
    : make("p.notice", `${shown} They cannot be marked: this table has no key, so decide() refuses its rows. `,
      "Add a primary key, or name a key in ", make("code", "find_duplicates(key => ...)"), ".");
  return [about, ...review.pairs.map((pair, i) => pairCard(pair, i + 1))];
}

/** Where the browser keeps the clipboard from a script, the SQL is left selected. */
async function copySql() {
  const sql = markedSql();
  if (sql === "") return;
  try {
    await navigator.clipboard.writeText(sql);
    copiedSql = sql;
    byId("status").textContent = "Copied. Paste it into psql.";
  } catch (refusal) {
    byId("sql").focus();
    /** @type {HTMLTextAreaElement} */ (byId("sql")).select();
    byId("status").textContent = "The SQL is selected. Copy it by hand.";
  }
}

/** @param {number} position past either end, the focus stays */
function focusPair(position) {
  if (position < 0 || position >= cards.length) return;
  const { card } = cards[position];
  card.focus({ preventScroll: true });
  card.scrollIntoView({ block: card.offsetHeight < 0.8 * window.innerHeight ? "center" : "start" });
}

/**
 * A key marks only the pair that has the focus, and a key that is held down marks only one.
 * @param {KeyboardEvent} event
 */
function onKey(event) {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const key = event.key.toLowerCase();
  const position = cards.findIndex(({ card }) => card.contains(document.activeElement));
  if ((key === "j" || key === "k") && position < 0) {
    const inView = cards.findIndex(({ card }) => card.getBoundingClientRect().bottom > 0);
    focusPair(inView < 0 ? cards.length - 1 : inView);
  } else if (key === "j" || key === "k") {
    focusPair(key === "j" ? position + 1 : position - 1);
  } else if (key === "c") {
    copySql();
  } else if (key === "u" && position >= 0) {
    setMark(position, null);
  } else if ((key === "s" || key === "d") && position >= 0 && !event.repeat) {
    setMark(position, key === "s" ? "same" : "different");
    focusPair(position + 1);
  } else {
    return;
  }
  event.preventDefault();
}

// The parts of the page

/**
 * @param {Table} table
 * @param {boolean} isAlone whether it is the only one, whose parts the contents then list
 */
function tablePart(table, isAlone) {
  const { rows, unlinked, entities, review } = table;
  const title = make("h2", `Duplicates in ${table.name}`);
  /** @type {(text: string) => HTMLElement} */
  const heading = (text) => (isAlone ? listed(make("h3", text), text) : make("h3", text));
  const stale = make("p.notice", `${counted(unlinked, "row is", "rows are")} new or changed since the last link, and `,
    "counted as having no duplicate. Run ", make("code", "mdclean.link()"), " and make the report again.");
  return make("section",
    isAlone ? title : listed(title, table.name),
    totals([["Rows", rows], ["Entities", rows - entities.duplicates],
      ["Duplicates", entities.duplicates], ["Pairs in doubt", review.total]]),
    make("p.quiet.legend", "An entity is a set of rows that are the same thing. ",
      "Each row past its first is a duplicate."),
    ...(unlinked > 0 ? [stale] : []),
    heading("What each column weighs"), ...weightChart(table.weights),
    heading("Largest entities"), ...largestEntities(table),
    heading("Least certain entities"), ...leastCertainEntities(table),
    heading("Pairs to review"), ...doubtfulPairs(table));
}

/** @param {Refusal} refusal */
function showRefusal({ error, detail, hint }) {
  return [make("p.notice", make("strong", `Not computed: ${error}.`), ` ${detail || ""} ${hint || ""}`)];
}

/** @param {Conflict} conflict */
function conflictRow({ table, column, row, cells, values, candidates, winner, tied }) {
  const votes = candidates.map(({ value, votes: n }) =>
    make("div", showValue(value), make("span.quiet", `\u00a0\u00d7${digits(n)}`)));
  if (values > votes.length) votes.push(make("div.quiet", partOf(votes.length, values, "value")));
  const outcome = tied ? make("span.absent", "tie") : make("strong", showValue(winner));
  const place = make("div.quiet", `${table} \u00b7 ${counted(cells, "cell")}, the first in row `, showValue(row));
  return make("tr", make("td", column, place), make("td", ...votes), make("td", outcome));
}

/** @param {Conflicts} conflicts */
function showConflicts({ guarantee, total, ties, cells, largest }) {
  const parts = [
    totals([["Conflicts", total], ["With a winner", total - ties], ["Ties", ties], ["Cells in conflicts", cells]]),
  ];
  if (guarantee !== "exact") {
    parts.push(make("p.notice", `The search did not finish, so these results are ${guarantee}, and not exact.`));
  }
  if (total === 0) return [...parts, make("p.legend", "The tables satisfy every rule.")];
  return [
    ...parts,
    make("p.quiet.legend", "A conflict is a set of cells that the rules say must be equal, and that are not. ",
      "By default ", make("code", "clean()"), " writes each winner that it does not hold back, and no tie. ",
      `Here: ${partOf(largest.length, total, "conflict")}, the largest first.`),
    make("div.card.conflicts", grid(["Column", "Values and votes", "Winner"], largest.map(conflictRow))),
  ];
}

/** @param {HeldClass} held */
function heldCard({ id, reason, detail, changes, first }) {
  const rows = first.map((change) =>
    [change.table, showValue(change.row), change.column, showValue(change.old), showValue(change.new)]);
  return make("article.card",
    make("strong", `${reason}: `), make("span.value", detail),
    make("p.quiet", `Class ${id} \u00b7 ${partOf(rows.length, changes, "change")}`),
    wideGrid(`Changes of class ${id}`, ["Table", "Row", "Column", "Now", "Would become"], rows));
}

/**
 * @param {Held} held
 * @param {boolean} hasGuards
 */
function showHeld({ total, changes, largest }, hasGuards) {
  if (!hasGuards) return [make("p", "The guards of this rule set are off, so clean() holds nothing back.")];
  if (total === 0) return [make("p", "clean() would hold nothing back.")];
  return [
    make("p.quiet", make("code", "clean()"), ` would hold back ${counted(changes, "change")} as almost surely wrong. `,
      make("code", "clean_held()"), " writes a class after all. ",
      `Here: ${partOf(largest.length, total, "class", "classes")}, the largest first.`),
    ...largest.map(heldCard),
  ];
}

/**
 * @param {string} title
 * @param {HTMLElement[]} content
 */
function part(title, content) {
  return make("section", listed(make("h2", title), title), ...content);
}

/** @param {Report} report */
function drawReport({ ruleset, origin, tables, conflicts, held, ...report }) {
  const parts = byId("parts");
  document.title = `${ruleset} \u00b7 mdclean report`;
  byId("origin").append("Rule set ", make("strong", ruleset), ` in database ${origin.database}, as of ${origin.time}`);
  byId("shown-characters").textContent = digits(report.shown_characters);
  parts.append(...tables.map((table) => tablePart(table, tables.length === 1)));
  if (conflicts !== null && held !== null) {
    parts.append(
      part("Conflicts", "error" in conflicts ? showRefusal(conflicts) : showConflicts(conflicts)),
      part("Held changes", "error" in held ? showRefusal(held) : showHeld(held, report.has_guards)));
  }
  showMarks();
}

drawReport(JSON.parse(byId("data").textContent || ""));
document.addEventListener("keydown", onKey);
byId("copy").addEventListener("click", copySql);
byId("sql").addEventListener("copy", () => {
  copiedSql = markedSql();
});
window.addEventListener("beforeunload", (event) => {
  if (markedSql() !== "" && markedSql() !== copiedSql) event.preventDefault();
});
