// Turns keys and clicks into a session's steps, and starts it.

function openList() {
  const choose = (key) => () => {
    byId("list").close();
    const one = session.cases.find((listed) => listed.key === key);
    if (one && !session.saving) session.show(one);
  };
  byId("entries").replaceChildren(...session.cases.map((one, place) => drawEntry(one, place, one === session.current, choose(one.key))));
  byId("list").showModal();
  byId("entries").querySelector("[aria-current=true]")?.focus();
}

const commands = new Map([
  ["u", () => session.undo()],
  ["backspace", () => session.undo()],
  ["delete", () => session.current?.verdict && session.judge(null)],
  ["arrowleft", () => session.move(-1)],
  ["k", () => session.move(-1)],
  ["arrowright", () => session.move(1)],
  ["j", () => session.move(1)],
  ["l", openList],
  ["/", () => byId("search")?.focus()],
]);
if (store.action.key) commands.set(store.action.key, () => session.act());

// nameOf goes by the letter on a key. Where that is no Latin letter or digit, as on a Russian
// keyboard or in the top row of a French one, it goes by the key's place.
function nameOf(event) {
  if (/^[a-z\d/]$/i.test(event.key)) return event.key.toLowerCase();
  const place = event.code === "Slash" ? "/" : event.code.match(/^(?:Key|Digit)(.)$/)?.[1];
  return (place ?? event.key).toLowerCase();
}

document.addEventListener("keydown", (event) => {
  if (event.repeat && event.key === "Enter") event.preventDefault();
  const name = nameOf(event);
  // Ctrl+S would save the page, which holds no verdict. Other shortcuts are the browser's.
  const shortcut = event.altKey || ((event.ctrlKey || event.metaKey) && name !== store.action.key);
  if (shortcut || store.finished || byId("list").open || event.target.matches("input")) return;
  const button = name.length === 1 && [...byId("answers").querySelectorAll("button")].find(({ dataset }) => dataset.keys.includes(name));
  const command = button ? () => button.click() : commands.get(name);
  if (!command) return;
  event.preventDefault();
  // A key that is held down must not judge cases that nobody has seen.
  if (!event.repeat || name.startsWith("arrow")) command();
});

// The second half of a double click, or of a double tap, would land on the case that the first has brought into view.
const doubleTap = 350;
document.addEventListener("click", (event) => {
  const judges = event.target.closest("#answers, #undo");
  const second = event.detail > 1 || (event.detail === 1 && event.pointerType !== "mouse" && event.timeStamp - session.shownAt < doubleTap);
  if (!judges || !second) return;
  event.stopPropagation();
  byId("case").focus();
}, true);

byId("undo").onclick = () => session.undo();
byId("open-list").onclick = openList;
byId("previous").onclick = () => session.move(-1);
byId("next").onclick = () => session.move(1);
byId("keep").onclick = () => session.act();
byId("keep").append(store.action.text, ...(store.action.key ? [" ", keyHint(store.action.key.toUpperCase())] : []));

window.addEventListener("beforeunload", (event) => session.saving && event.preventDefault());
window.addEventListener("focus", () => session.refresh());
(async function keepFresh() {
  await session.refresh();
  setTimeout(keepFresh, 2000);
})();
