// Which case is in view, and what happens to it. A case leaves the view only once the store has its verdict.

const session = {
  cases: [],
  // current is null before the first case has come, and after the last has been judged.
  current: null,
  undoable: [],
  // saving counts the verdicts on their way, and queue keeps the store's work in order.
  saving: 0,
  queue: Promise.resolve(),
  // refused says why the last verdict was not saved, and unreachable why the cases could not be read.
  refused: "",
  unreachable: "",
  drawn: "",
  shownAt: 0,

  inTurn(work) {
    return (this.queue = this.queue.then(work).finally(() => this.draw()));
  },

  refresh() {
    return this.inTurn(async () => {
      if (store.finished) return;
      try {
        const content = await store.load();
        this.unreachable = "";
        if (content) this.take(content);
      } catch (error) {
        this.unreachable = `Cannot read the cases: ${error.message}.`;
      }
    });
  },

  // take keeps the case in view, even if the sheet has lost it.
  take({ questions, cases }) {
    const first = this.cases.length === 0;
    const wanted = first ? location.hash.slice(1) : this.current?.key;
    for (const one of cases) one.asked = questions[one.question];
    let found = cases.find((one) => one.key === wanted);
    if (!found && this.current) cases.splice(this.cases.indexOf(this.current), 0, (found = Object.assign(this.current, { verdict: null })));
    this.cases = cases;
    if (first) this.show(found ?? this.nextOpen());
    else this.current = found ?? null;
  },

  // nextOpen returns the first case without a verdict after the one in view, or else before it.
  nextOpen() {
    const after = this.cases.indexOf(this.current) + 1;
    return [...this.cases.slice(after), ...this.cases.slice(0, after)].find((one) => !one.verdict || one.unreadable) ?? null;
  },

  show(one) {
    this.current = one;
    this.shownAt = performance.now();
    try {
      history.replaceState(null, "", `#${one?.key ?? ""}`);
    } catch {
      // Some browsers limit how often that may be done. A reload then shows an earlier case.
    }
    this.draw();
    byId("case").scrollTop = 0;
    byId("case").focus();
  },

  move(steps) {
    const place = this.current ? this.cases.indexOf(this.current) : this.cases.length;
    const one = this.cases[place + steps] ?? (this.current ? null : this.nextOpen());
    if (!this.saving && (one || steps > 0)) this.show(one);
  },

  // save gives a case a verdict, and then calls done. What is pressed meanwhile was meant for a case that nobody has seen.
  save(one, was, verdict, done) {
    if (this.saving || store.finished) return;
    this.saving++;
    this.draw();
    this.inTurn(async () => {
      try {
        await store.save(one, was, verdict);
        const listed = this.cases.find(({ key }) => key === one.key) ?? one;
        if (!this.cases.includes(listed)) this.cases.push(listed);
        Object.assign(listed, { verdict, unreadable: false });
        this.refused = "";
        done(listed);
      } catch (error) {
        this.refused = `Not saved: ${error.message}.`;
        this.refresh();
      }
      this.saving--;
    });
  },

  judge(verdict) {
    const one = this.current;
    if (!one) return;
    const had = one.verdict;
    const back = one.unreadable ? null : had;
    this.save(one, had, verdict, () => {
      this.undoable.push({ one, gave: verdict, back });
      if (verdict) this.show(this.nextOpen());
    });
  },

  undo() {
    const last = this.undoable.at(-1);
    if (!last || this.saving) return;
    const listed = this.cases.find(({ key }) => key === last.one.key);
    if (listed && !same(listed.verdict, last.gave)) {
      // Someone else has changed it since, and that is not ours to undo.
      this.undoable.pop();
      return this.show(listed);
    }
    this.save(last.one, last.gave, last.back, (one) => {
      this.undoable.pop();
      this.show(one);
    });
  },

  act() {
    this.inTurn(async () => {
      try {
        await store.act();
        this.refused = "";
      } catch (error) {
        this.refused = `Not done: ${error.message}.`;
      }
    });
    this.refresh();
  },

  draw() {
    const judged = this.cases.filter((one) => one.verdict && !one.unreadable).length;
    const problem = this.refused || this.unreachable;
    const place = this.current ? `Case ${this.cases.indexOf(this.current) + 1} · ` : "";
    const write = (id, text) => byId(id).textContent !== text && (byId(id).textContent = text);
    write("count", `${place}${judged} of ${this.cases.length} judged`);
    write("status", this.saving ? "Saving…" : problem ? "" : store.status(judged));
    write("problem", problem);
    Object.assign(byId("progress"), { max: Math.max(this.cases.length, 1), value: judged });
    byId("undo").disabled = this.undoable.length === 0;
    if (store.finished) for (const button of document.querySelectorAll("button")) button.disabled = true;

    // Drawing the same again would lose the labels that have been picked so far.
    const one = store.finished ? null : this.current;
    const drawn = JSON.stringify(one ?? [judged, this.cases.length, store.finished]);
    if (drawn === this.drawn || (this.unreachable && this.cases.length === 0)) return;
    this.drawn = drawn;
    byId("case").replaceChildren(...(one ? drawCase(one, one.asked) : this.drawEnd(this.cases.length - judged)));
    byId("answers").replaceChildren(...(one ? drawAnswers(one, one.asked, (verdict) => this.judge(verdict)) : []));
    if (one) document.title = `Review: ${one.asked.text || settings.name}`;
  },

  drawEnd(open) {
    const heading = this.cases.length === 0 ? "No doubtful case is left without a verdict" : open ? `${counted(open, "case")} without a verdict` : "Every case has a verdict";
    const advice = store.finished ? `The review is closed. ${store.closing}` : open ? "Press → to go to the first." : this.cases.length > 0 && store.closing;
    return [element("h1", {}, heading), element("p", {}, advice)];
  },
};
