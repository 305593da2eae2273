// What the other scripts share. They are joined into one, in the order that page.go gives.

const byId = (id) => document.getElementById(id);
const settings = JSON.parse(byId("settings").textContent);

// element takes strings among its children as text, never as markup, and leaves out empty ones.
function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.flat().filter(Boolean));
  return made;
}

// isolated keeps a text that runs from right to left from turning its neighbours round.
const isolated = (text) => element("bdi", {}, text);
const keyHint = (key) => element("kbd", {}, key);
const counted = (n, noun) => `${n.toLocaleString("en")} ${noun}${n === 1 ? "" : "s"}`;

// A verdict is ["yes"], ["no"] or a list of labels, and null if there is none.
const same = (a, b) => JSON.stringify(a) === JSON.stringify(b);
const spoken = (verdict) => verdict.join("; ") || "no label";
