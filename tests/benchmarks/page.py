"""How quickly the page answers, in Chromium."""

import statistics
import time

import hrvcore as hrv
from tests.benchmarks.measuring import duration, intervals, print_table
from tests.browser.harness import Visitor, chromium, dashboard_server

# From making a change until the scalogram and the table both hold new values and two frames have been painted.
_TIMED = """async (change) => {
    const document = Bokeh.documents[0], models = () => [...document.all_models]
    const image = () => models().find((model) => model.data?.image).data.image[0]
    const table = models().find((model) => model.text?.includes?.("Mean power over"))
    const frame = () => new Promise(requestAnimationFrame)
    const before = [image(), table.text], start = performance.now()
    if (change.wavelet) models().find((model) => model.title == "Wavelet").value = change.wavelet
    else document.get_model_by_name("time").setv(change)
    while (image() === before[0] || table.text == before[1]) await frame()
    await frame()
    await frame()
    return (performance.now() - start) / 1000
}"""
_WAVELETS = ("db4", "sym19", "la8", "coif5", "sym18", "haar", "db10")


def _summary(seconds):
    return duration(statistics.median(seconds)), duration(max(seconds))


def page():
    rows = []
    with dashboard_server() as server, chromium() as browser:
        opening = []
        for _ in range(5):
            visitor = Visitor(browser)
            start = time.perf_counter()
            visitor.page.goto(server.url)
            visitor.page.wait_for_function("window.Bokeh?.documents[0]?.is_idle")
            opening.append(time.perf_counter() - start)
            visitor.context.close()
        rows.append(
            ("Opening, with an empty cache, until all four sections are drawn", *_summary(opening), "4 s")
        )

        for length, target in (("1 h", "0.5 s"), ("24 h", "1.5 s")):
            visitor, rr = Visitor(browser).open(server.url), intervals(length)
            visitor.upload((f"{length}.txt", "\n".join(map(str, rr)).encode()))
            visitor.section("recording").get_by_text(f"{length}.txt").first.wait_for()
            end = float(hrv.from_rr(rr).time[-1])
            changes = {
                ("A new wavelet", target): [{"wavelet": name} for name in _WAVELETS],
                ("A zoom", "0.7 s"): [
                    {"start": end * k / 20, "end": end * (1 - k / 12)} for k in range(1, 8)
                ],
            }
            for (what, allowed), each in changes.items():
                seconds = [time.sleep(1) or visitor.page.evaluate(_TIMED, change) for change in each]
                rows.append((f"{what}, {length}", *_summary(seconds), allowed))
            assert visitor.faults == []
            visitor.context.close()
    print_table("The page", ["What", "Median", "Slowest", "Target"], rows)
