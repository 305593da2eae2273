"""Runs tour.ipynb in the real kernel, then interrupts a slow join in it.

Usage: python check.py [PAGE.html]. Needs nbconvert and the kernel of install-kernel.sh.
"""

import os
import sys
import tempfile
import threading
from pathlib import Path

import nbformat
from jupyter_client.manager import KernelManager
from nbconvert import HTMLExporter
from nbconvert.preprocessors import ExecutePreprocessor

HERE = Path(__file__).resolve().parent
TIMEOUT = 1200

SLOW_JOIN = """
slow := sem.Model(semtest.New(semtest.Config{Name: "slow", Latency: 400000000, Match: func(a, b string) bool { return a == b }}))
stopped := ads.SemJoin(ads, "{ad:left} is {ad:right}", slow, sem.Strategy("tuple"), sem.Concurrency(1))
stopped
"""
RESUME = """
resumed := ads.SemJoin(ads, "{ad:left} is {ad:right}", slow, sem.Strategy("tuple"))
[]int{resumed.Nrow(), stopped.Report().Paid().Calls + resumed.Report().Paid().Calls}
"""
LINK_AND_LOOK_UP = """
equal := sem.Model(semtest.New(semtest.Config{Name: "equal", Match: func(a, b string) bool { return a == b }}))
plain := frame.Read("../quickstart/ads.csv")
merged := plain.SemLink([]frame.Frame{plain}, "thing", "{ad} is the same", equal, sem.OneToOne()).GroupBy("thing").Merge(frame.Longest("ad"))
matcher, _ := frame.NewMatcher(frame.FromRecords([][]string{{"title", "cost"}, {"DX200 drill by Acme", "92"}}), "../../sem/testdata/rule1/join.json")
[]int{merged.Nrow(), matcher.Match(frame.FromRecords([][]string{{"name", "price"}, {"Acme Drill DX-200", "90"}})).Nrow()}
"""


def require(text, *parts):
    for part in parts:
        if part not in text:
            sys.exit(f"expected {part!r} in:\n{text}")


def run(client, code, on_stream=lambda text: None):
    results = []

    def collect(message):
        content = message["content"]
        if message["msg_type"] == "stream":
            on_stream(content["text"])
        results.append(content.get("data", {}).get("text/plain", "") + content.get("evalue", ""))

    client.execute_interactive(code, output_hook=collect, timeout=TIMEOUT)
    return "".join(results)


def main():
    page = Path(sys.argv[1]).resolve() if len(sys.argv) > 1 else None
    os.chdir(HERE)
    notebook = nbformat.read("tour.ipynb", as_version=4)
    kernel = KernelManager(kernel_name="semframe")
    kernel.start_kernel()
    try:
        ExecutePreprocessor(timeout=TIMEOUT).preprocess(notebook, km=kernel)
        shown = "".join(out.get("data", {}).get("text/html", "") for cell in notebook.cells for out in cell.get("outputs", []))
        require(shown, ">07030</td>", ">19.99</td>", "block (chosen)", "Total", "What spoke for and against", "no column &#34;advert&#34;")
        require(shown, ">score</th>", ">id_COUNT</th>", ">refund</td>", ">complaints</th>", "SemAgg", ">faults</th>")
        if shown.count('role="alert"') != 1:
            sys.exit(f"expected only the tour's own mistake to be an error in:\n{shown}")
        if page:
            page.write_text(HTMLExporter().from_notebook_node(notebook)[0], encoding="utf-8")

        client = kernel.client()
        client.start_channels()
        bar_seen = threading.Event()

        def interrupt_at_the_bar(text):
            if "left" in text and not bar_seen.is_set():
                bar_seen.set()
                kernel.interrupt_kernel()

        require(run(client, SLOW_JOIN, interrupt_at_the_bar), "undecided pairs", "interrupt")
        require(run(client, RESUME), "[6 36]")
        require(run(client, LINK_AND_LOOK_UP), "[6 1]")
        client.stop_channels()
    finally:
        kernel.shutdown_kernel(now=True)
    print("The notebook ran; an interrupt kept the kernel and the paid work.")


with tempfile.TemporaryDirectory() as scratch:
    # The check uses the simulated model and an empty cache, and leaves Go's own cache alone.
    os.environ["GOCACHE"] = os.popen("go env GOCACHE").read().strip()
    os.environ.update(XDG_CACHE_HOME=scratch, OPENAI_API_KEY="", OPENAI_BASE_URL="")
    main()
