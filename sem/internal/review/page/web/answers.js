// Draws the buttons that give a verdict. Each has the keys that press it in data-keys.

const manyLabels = 9;

function answerButton(text, keys, properties) {
  const button = element("button", properties, isolated(text), keys && [" ", keyHint(keys[0].toUpperCase())]);
  button.dataset.keys = keys;
  return button;
}

function drawAnswers(one, question, give) {
  if (question.labels) return drawLabels(one, question, give);
  return [["yes", "Yes", "y1"], ["no", "No", "n0"]].map(([word, text, keys]) =>
    answerButton(text, keys, { className: word, ariaPressed: same(one.verdict, [word]), onclick: () => give([word]) }));
}

function drawLabels(one, { labels, several }, give) {
  const many = labels.length > manyLabels;
  const picked = new Set((several ? one.verdict ?? one.proposed : one.verdict) ?? []);
  const buttons = labels.map((label, i) => {
    const button = answerButton(label, many ? "" : `${i + 1}`, { value: label, ariaPressed: picked.has(label) });
    button.classList.toggle("proposed", one.proposed?.includes(label) ?? false);
    button.onclick = () => {
      if (!several) return give([label]);
      if (!picked.delete(label)) picked.add(label);
      button.ariaPressed = picked.has(label);
    };
    return button;
  });
  const stands = (button) => picked.has(button.value) || button.matches(".proposed");
  if (many) buttons.sort((a, b) => stands(b) - stands(a));
  const confirm = several
    ? answerButton("Confirm", "y", { onclick: () => give(labels.filter((label) => picked.has(label))) })
    : answerButton("Keep the result", "y", { disabled: !one.proposed, onclick: () => give(one.proposed) });
  return [element("div", { className: many ? "labels many" : "labels" }, buttons), many && drawSearch(buttons), confirm].filter(Boolean);
}

// drawSearch draws a field that narrows the labels. Enter takes the one typed in full, or else the only one left.
function drawSearch(buttons) {
  const folded = (text) => text.toLowerCase().replaceAll("_", " ").trim();
  const field = element("input", { id: "search", type: "search", placeholder: "Find a label (/)", ariaLabel: "Find a label" });
  field.oninput = () => {
    const words = folded(field.value).split(" ");
    for (const button of buttons) button.hidden = !words.every((word) => folded(button.value).includes(word));
  };
  field.onkeydown = (event) => {
    if (event.key === "Escape") byId("case").focus();
    if (event.key !== "Enter" || event.isComposing || !field.value.trim()) return;
    const left = buttons.filter((button) => !button.hidden);
    const meant = left.length === 1 ? left[0] : left.find((button) => folded(button.value) === folded(field.value));
    if (!meant) return;
    meant.click();
    field.value = "";
    field.oninput();
    byId("case").focus();
  };
  return field;
}
