// The store of a single file. The browser keeps each verdict with its line, under the review and the
// edition of the page, so that it can be downloaded even after a rerun has replaced the page.

const prefix = `semframe:${settings.review}:`;
const keyOf = (edition, caseKey) => `${prefix}${edition}:${caseKey}`;

// unkept holds the entries that the browser would not take.
const unkept = new Map();

// entries returns this review's verdicts by their keys, as { edition, caseKey, verdict, downloaded, header, record }.
function entries() {
  let kept = [];
  try {
    kept = Object.keys(localStorage).filter((key) => key.startsWith(prefix)).map((key) => [key, JSON.parse(localStorage[key])]);
  } catch {
    // Storage is turned off, which put finds out too.
  }
  return new Map([...kept, ...unkept]);
}

function put(entry) {
  const key = keyOf(entry.edition, entry.caseKey);
  try {
    try {
      localStorage[key] = JSON.stringify(entry);
    } catch {
      makeRoom();
      localStorage[key] = JSON.stringify(entry);
    }
    unkept.delete(key);
  } catch {
    unkept.set(key, entry);
  }
}

// makeRoom forgets the verdicts of other pages that have been downloaded.
function makeRoom() {
  for (const key of Object.keys(localStorage).filter((key) => key.startsWith("semframe:"))) {
    const entry = JSON.parse(localStorage[key]);
    if (entry.edition !== settings.edition && !isPending(entry)) localStorage.removeItem(key);
  }
}

const isPending = (entry) => !same(entry.verdict, entry.downloaded);

// adopt moves a verdict that was never downloaded from an earlier page to this one, if this has its case.
// One that was downloaded is the sheet's, where it may have been changed or emptied since.
function adopt() {
  const all = entries();
  const cases = new Map(settings.content.cases.map((one) => [one.key, one]));
  for (const [key, entry] of all) {
    const own = keyOf(settings.edition, entry.caseKey);
    if (!entry.verdict || entry.downloaded || !cases.has(entry.caseKey) || all.has(own)) continue;
    all.set(own, entry);
    put({ ...entry, edition: settings.edition, header: settings.header, record: cases.get(entry.caseKey).record });
    if (!unkept.has(own)) localStorage.removeItem(key);
  }
}

function verdictCell(verdict) {
  const quoted = (text) => `"${text.replaceAll('"', '""')}"`;
  const listed = (label) => (verdict.length > 1 && /^"|;/.test(label) ? quoted(label) : label);
  const text = verdict.map(listed).join("; ") || settings.noLabel;
  return /^\w+$/.test(text) ? text : quoted(text.replace(/^[-+=@]/, "'$&"));
}

// download gives the verdicts of one edition as a sheet.
function download(edition) {
  const own = [...entries().values()].filter((entry) => entry.edition === edition);
  if (own.length === 0) throw new Error("there is no verdict to download yet");
  const lines = own.filter((entry) => entry.verdict).sort((a, b) => a.time - b.time).map((entry) => verdictCell(entry.verdict) + entry.record);
  const sheet = new Blob(["\ufeff", [own[0].header, ...lines, ""].join("\r\n")], { type: "text/csv" });
  element("a", { href: URL.createObjectURL(sheet), download: `${settings.name}-${edition}.csv` }).click();
  for (const entry of own) put({ ...entry, downloaded: entry.verdict });
}

// drawEarlier offers the verdicts of the pages that this one has replaced.
function drawEarlier(all) {
  const offers = { earlier: [], downloaded: [] };
  for (const edition of new Set(all.map((entry) => entry.edition))) {
    const own = all.filter((entry) => entry.edition === edition && entry.verdict);
    if (edition === settings.edition || own.length === 0) continue;
    const pending = own.filter(isPending).length;
    const text = pending ? `An earlier page has ${counted(pending, "verdict")} that you have not downloaded. ` : `You downloaded ${counted(own.length, "verdict")} from an earlier page. `;
    const button = element("button", { onclick: () => (download(edition), drawEarlier([...entries().values()])) }, pending ? "Download" : "Download again");
    offers[pending ? "earlier" : "downloaded"].push(element("p", {}, text, button));
  }
  for (const [id, lines] of Object.entries(offers)) byId(id).replaceChildren(...lines);
}

const store = {
  // own holds this page's entries by their cases, and is null if another tab may have changed them.
  own: null,
  action: { text: "Download", key: "s" },
  closing: "Download your verdicts, and put the file in the folder that the program's Corrections names.",

  async load() {
    if (this.own) return null;
    const all = [...entries().values()];
    drawEarlier(all);
    this.own = new Map(all.filter((entry) => entry.edition === settings.edition).map((entry) => [entry.caseKey, entry]));
    const cases = settings.content.cases.map((one) => ({ ...one, verdict: this.own.get(one.key)?.verdict ?? null }));
    return { ...settings.content, cases };
  },

  async save(one, was, verdict) {
    const before = this.own?.get(one.key);
    if (!this.own || !same(before?.verdict ?? null, was)) throw new Error("another tab has changed the verdicts meanwhile; answer again");
    const entry = { edition: settings.edition, caseKey: one.key, verdict, downloaded: before?.downloaded ?? null, header: settings.header, record: one.record, time: Date.now() };
    put(entry);
    this.own.set(one.key, entry);
  },

  status(judged) {
    const pending = [...(this.own?.values() ?? [])].filter(isPending).length;
    if (pending === 0) return judged > 0 ? `Downloaded as ${settings.name}-${settings.edition}.csv` : "";
    return `${counted(pending, "verdict")} not downloaded yet${unkept.size > 0 ? ". This browser will not keep them, so download before you leave" : ""}`;
  },

  async act() {
    download(settings.edition);
    this.own = null;
  },
};

adopt();
window.addEventListener("storage", () => {
  store.own = null;
  session.refresh();
});
window.addEventListener("beforeunload", (event) => {
  if ([...unkept.values()].some(isPending)) event.preventDefault();
});
