"use strict";

const sheet = JSON.parse(document.getElementById("sheet").textContent);
const cases = [...document.querySelectorAll("article")];
let current = 0;
let unsaved = false;
let stores = true;

// The browser keeps each verdict under its case's id, so it outlives a reload and a new page.
function stored(use) {
  try {
    return use(localStorage);
  } catch {
    stores = false;
    document.getElementById("warning").textContent = "This browser will not keep your verdicts. Save before you reload or close the page.";
    return null;
  }
}

const keyOf = (article) => "semframe-review:" + article.dataset.id;

function show(article, verdict) {
  article.dataset.verdict = verdict;
  for (const button of article.querySelectorAll("button")) {
    button.setAttribute("aria-pressed", button.value === verdict);
  }
}

function showStatus() {
  const judged = cases.filter((article) => article.dataset.verdict).length;
  document.getElementById("status").textContent = `${judged} of ${cases.length} judged${unsaved ? ", not saved yet" : ""}`;
}

function moveTo(place) {
  if (cases.length === 0) return;
  cases[current].classList.remove("current");
  current = Math.min(Math.max(place, 0), cases.length - 1);
  cases[current].classList.add("current");
  cases[current].focus({ preventScroll: true });
  cases[current].scrollIntoView({ block: "nearest" });
}

function judge(verdict) {
  const article = cases[current];
  if (!article) return;
  stored((store) => (verdict ? store.setItem(keyOf(article), verdict) : store.removeItem(keyOf(article))));
  show(article, verdict);
  unsaved = true;
  showStatus();
  if (verdict) moveTo(current + 1);
}

function save() {
  for (const article of cases) {
    sheet.records[article.dataset.record][sheet.verdict] = article.dataset.verdict;
  }
  const lines = sheet.records.map((cells) => cells.join(sheet.delimiter) + "\r\n");
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob(["\ufeff", ...lines], { type: "text/csv" }));
  link.download = sheet.name;
  link.click();
  unsaved = false;
  showStatus();
}

const actions = new Map([
  ["y", () => judge("yes")], ["1", () => judge("yes")],
  ["n", () => judge("no")], ["0", () => judge("no")],
  ["u", () => judge("")], ["backspace", () => judge("")], ["delete", () => judge("")],
  ["arrowdown", () => moveTo(current + 1)], ["j", () => moveTo(current + 1)],
  ["arrowup", () => moveTo(current - 1)], ["k", () => moveTo(current - 1)],
  ["s", save],
]);

document.addEventListener("keydown", (event) => {
  const key = event.key.toLowerCase();
  // Ctrl+S would save the page, which holds no verdict. Other shortcuts are the browser's.
  if (!actions.has(key) || event.altKey || ((event.ctrlKey || event.metaKey) && key !== "s")) return;
  event.preventDefault();
  // A key that is held down must not judge cases that nobody has seen.
  if (!event.repeat || ["arrowdown", "arrowup", "j", "k"].includes(key)) actions.get(key)();
});

document.getElementById("save").addEventListener("click", save);

window.addEventListener("beforeunload", (event) => {
  if (unsaved && !stores) event.preventDefault();
});

cases.forEach((article, place) => {
  const verdict = stored((store) => store.getItem(keyOf(article)));
  show(article, verdict === "yes" || verdict === "no" ? verdict : "");
  unsaved ||= article.dataset.verdict !== "";
  article.addEventListener("click", (event) => {
    moveTo(place);
    const button = event.target.closest("button");
    if (button) judge(button.value);
  });
});
showStatus();
moveTo(cases.findIndex((article) => !article.dataset.verdict));
