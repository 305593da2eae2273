// The store of a served page. The sheet has every verdict, and the browser keeps none.

const store = {
  version: "",
  finished: false,
  action: { text: "Finish", key: "" },
  closing: "Run the program again to apply your verdicts.",

  async ask(path, body) {
    let response;
    try {
      response = await fetch(path, body && { method: "POST", body: JSON.stringify(body) });
    } catch {
      throw new Error("the server does not answer. Start it again, and open its new address. Earlier verdicts are in the sheet");
    }
    if (!response.ok) throw new Error((await response.text()).trim());
    return response;
  },

  // load returns null if nothing has changed.
  async load() {
    const { content, version } = await (await this.ask(`cases?have=${this.version}`)).json();
    this.version = version;
    return content;
  },

  async save(one, was, verdict) {
    const { before, after } = await (await this.ask("verdict", { key: one.key, was, verdict })).json();
    if (before === this.version) this.version = after;
  },

  status(judged) {
    return judged > 0 ? `Saved in ${settings.name}` : `Verdicts go to ${settings.name}`;
  },

  async act() {
    await this.ask("finish", {});
    this.finished = true;
  },
};
