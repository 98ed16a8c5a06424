"""The console's frame rate and memory: `python -m benchmarks.pages`. docs/performance.md has the figures."""

import argparse
import os
import shutil
import time
from pathlib import Path

import numpy as np
from playwright.sync_api import CDPSession, Page, expect, sync_playwright

from benchmarks.devices import Ward
from benchmarks.server import PASSWORD, Server, serving

_TRACES = 32
# A frame counts only if a trace was drawn in it, except on the baseline's page, which has none.
_COUNT_FRAMES = """async ([seconds, mustDraw]) => {
    const { stroke } = CanvasRenderingContext2D.prototype;
    const [drawn, timesMs, endMs] = [new Set(), [], performance.now() + 1000 * seconds];
    let hasDrawn = false;
    CanvasRenderingContext2D.prototype.stroke = function () {
        hasDrawn = drawn.add(this);
        stroke.call(this);
    };
    while (performance.now() < endMs) {
        const timeMs = await new Promise(requestAnimationFrame);
        if (hasDrawn || !mustDraw) timesMs.push(timeMs);
        hasDrawn = false;
    }
    CanvasRenderingContext2D.prototype.stroke = stroke;
    return [drawn.size, timesMs];
}"""


def _report_frames(page: Page, label: str, *, must_draw: bool) -> None:
    traces, times_ms = page.evaluate(_COUNT_FRAMES, [30, must_draw])
    gaps_ms = np.diff(times_ms)
    print(
        f"{label}: {traces} traces, {1000 / gaps_ms.mean():.1f} frames a second, "
        f"99% of frames within {np.percentile(gaps_ms, 99):.0f} ms",
        flush=True,
    )


def _report_memory(tools: CDPSession, minute: int) -> None:
    tools.send("HeapProfiler.collectGarbage")
    heap, counts = tools.send("Runtime.getHeapUsage"), tools.send("Memory.getDOMCounters")
    print(
        f"minute {minute}: scripts {heap['usedSize'] / 1e6:.1f} MB, "
        f"document {heap['embedderHeapUsedSize'] / 1e6:.1f} MB, "
        f"{counts['nodes']} nodes, {counts['jsEventListeners']} listeners",
        flush=True,
    )


def _follow(server: Server, ward: Ward, minutes: int, screenshot: Path | None) -> None:
    patients = len(ward.patient_ids)
    with sync_playwright() as playwright:
        server.add_nurse("nurse")
        chromium = os.environ.get("SMART_CHROMIUM") or shutil.which("chromium")
        page = playwright.chromium.launch(executable_path=chromium).new_page()
        page.set_viewport_size({"width": 1920, "height": 1080})
        page.goto(server.url)
        page.get_by_label("Username").fill("nurse")
        page.get_by_label("Password").fill(PASSWORD)
        page.keyboard.press("Enter")
        expect(page.locator("patient-roster tbody tr")).to_have_count(patients, timeout=30_000)
        _report_frames(page, "The roster alone (baseline)", must_draw=False)
        page.get_by_role("link", name="Show traces").click()
        expect(page.locator("trace-wall wave-trace")).to_have_count(min(_TRACES, patients))
        page.wait_for_timeout(5000)
        _report_frames(page, "The wall beside the roster", must_draw=True)
        if screenshot:
            page.screenshot(path=screenshot)
        tools, start_s = page.context.new_cdp_session(page), time.monotonic()
        for minute in range(0, minutes + 1, 5):
            page.wait_for_timeout(1000 * max(0, start_s + 60 * minute - time.monotonic()))
            _report_memory(tools, minute)
        expect(page.locator("trace-wall wave-trace[data-silent]")).to_have_count(0, timeout=30_000)
        alarms = patients * 3 // 5
        ward.spo2_percent[:alarms], fell_s = [75] * alarms, time.monotonic()
        expect(page.locator("alarm-list .alarm")).to_have_count(alarms, timeout=120_000)
        print(f"{alarms} alarms are all shown {time.monotonic() - fell_s:.0f} s after SpO2 fell")
        page.wait_for_timeout(5000)
        expect(page.locator("trace-wall wave-trace[data-paused]")).to_have_count(0, timeout=120_000)
        print(f"The wall is seen running after {time.monotonic() - fell_s:.0f} s")
        _report_frames(page, f"The same with {alarms} unanswered alarms", must_draw=True)


def measure(patients: int, minutes: int, screenshot: Path | None = None) -> None:
    with serving() as server:
        ward = Ward(server, patients)
        with ward.sending():
            _follow(server, ward, minutes, screenshot)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--patients", type=int, default=500)
    parser.add_argument("--minutes", type=int, default=30, help="how long to follow the page's memory")
    parser.add_argument("--screenshot", type=Path)
    args = parser.parse_args()
    measure(args.patients, args.minutes, args.screenshot)


if __name__ == "__main__":
    main()
