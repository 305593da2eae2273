// Draws a case: its question, its rows, and what is known of its result.

function drawCase(one, question) {
  const pair = one.sides.length === 2;
  const lead = !question.labels ? "Is this true?" : question.several ? "Which labels apply?" : "Which label applies?";
  const unknown = pair ? "These two rows match" : "This row meets the condition";
  const marked = one.sides.some((side) => side.cells.some((cell) => cell.parts.length > 1));
  const aside = one.sides.some((side) => side.cells.some((cell) => cell.aside));
  return [
    element("p", { className: "faint" }, lead),
    element("h1", { dir: "auto" }, question.text || unknown),
    element("div", { className: "sides" }, one.sides.map(drawSide)),
    element("div", { className: "evidence" },
      one.verdict && element("p", { id: "verdict" }, one.unreadable ? "The sheet has a verdict that cannot be read: " : "Your verdict: ", element("b", {}, isolated(spoken(one.verdict)))),
      drawResult(one),
      one.reason && element("p", {}, "Reason: ", isolated(one.reason)),
      one.factors && drawFactors(one.factors),
      element("p", { className: "faint" }, marked && "Marked words are not in the other row. ", aside && "The model did not see the grey cells."),
    ),
  ];
}

function drawSide(side) {
  const cells = side.cells.flatMap((cell) => [
    element("dt", { dir: "auto" }, cell.name),
    element("dd", { dir: "auto", className: cell.aside ? "aside" : "" }, cell.parts.map((part, i) => (i % 2 ? element("mark", {}, part) : part))),
  ]);
  const unnamed = /^(left |right )?row$/.test(side.name);
  return element("section", {}, element("h2", { dir: "auto", className: unnamed ? "unnamed" : "" }, side.name), element("dl", {}, cells));
}

function drawResult(one) {
  const details = [one.score && `score ${one.score}`, one.by && `by ${one.by}`, one.why].filter(Boolean);
  return one.result && element("p", {}, "Result: ", element("b", {}, isolated(one.result)), details.flatMap((text) => [" · ", isolated(text)]));
}

function drawFactors(factors) {
  const greatest = Math.max(1, ...factors.map((factor) => Math.abs(factor.weight)));
  const rows = factors.map(({ name, weight }) => {
    const bar = element("span", { className: "bar" });
    bar.style.width = `calc((100% - 3em) * ${Math.abs(weight) / greatest})`;
    return element("tr", {},
      element("th", { scope: "row" }, isolated(name)),
      element("td", { className: "against" }, weight < 0 && [`−${(-weight).toFixed(1)} `, bar]),
      element("td", {}, weight >= 0 && [bar, ` +${weight.toFixed(1)}`]),
    );
  });
  const head = element("tr", { className: "faint" }, element("th", {}, "What a learned rule sees"), element("th", { className: "against" }, "against"), element("th", {}, "for"));
  return element("table", { className: "factors" }, element("thead", {}, head), element("tbody", {}, rows));
}

// drawEntry draws a case's line in the list.
function drawEntry(one, place, isCurrent, choose) {
  const texts = one.sides.map((side) => side.cells.filter((cell) => !cell.aside).map((cell) => cell.parts.join("")).join(", ").slice(0, 60));
  const button = element("button", { onclick: choose, ariaCurrent: isCurrent }, `${place + 1}`, isolated(texts.join(" ↔ ")), isolated(one.verdict ? spoken(one.verdict) : ""));
  return element("li", {}, button);
}
