"""The HTML report: one file, with no scripts and nothing to fetch."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from django.template import Context, Engine, Library

from smart.validation.figures import Figures
from smart.validation.results import Result
from smart.validation.study import NOISY_RECORDS_WITH_STRIPS, RECORDS_WITH_STRIPS, Study

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel holds the templates inside the package; a checkout has them beside it.
_TEMPLATE_FOLDERS = (_PACKAGE / "templates", _PACKAGE.parent / "templates")
_PLOT_LEFT, _PLOT_WIDTH, _PLOT_TOP, _PLOT_HEIGHT = 45, 270, 10, 160

register = Library()


@register.filter
def figure(value: Any, decimals: int = 2) -> str:
    return f"{value:,.{decimals}f}" if isinstance(value, int | float) else "\N{EN DASH}"


@register.filter
def clock(t_s: float) -> str:
    minutes, seconds = divmod(int(t_s), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def render_report(study: Study, figures: Figures) -> str:
    detectors = [_detector(study, name, own) for name, own in figures["detectors"].items()]
    snrs = [f"{snr_db:g}" for snr_db in study.plan.snrs_db] if study.reference_rates else []
    context = figures | {
        "detectors": detectors,
        "snrs": snrs,
        "plots": [
            _plot(
                title,
                snrs,
                {each["name"]: [(n["qrs"] or {}).get(key) for n in each["noise"]] for each in detectors},
            )
            for key, title in (
                ("se", "Se, %"),
                ("ppv", "+P, %"),
                ("wrong_rate", "Wrong beat-to-beat rates, %"),
            )
            if snrs
        ],
        "records_with_strips": RECORDS_WITH_STRIPS,
        "noisy_records_with_strips": NOISY_RECORDS_WITH_STRIPS,
    }
    template = Engine([*_TEMPLATE_FOLDERS], builtins=[__name__]).get_template("evaluate/report.html")
    return template.render(Context(context, use_l10n=False, use_tz=False))


def _detector(study: Study, name: str, own: Figures) -> Figures:
    numbers = {record: number for number, record in enumerate(study.plan.records)}

    def rows(results: Mapping[str, Result], scores: Figures, prefix: str) -> list[Figures]:
        worst_first = sorted(scores, key=lambda record: results[record].badness, reverse=True)
        return [
            scores[record]
            | {"name": record, "id": f"{prefix}-{numbers[record]}", "strips": results[record].strips}
            for record in worst_first
        ]

    noise = [
        level | {"id": f"{name}-noise{index}", "snr": f"{level['snr_db']:g}"}
        for index, level in enumerate(own["noise"])
    ]
    for level in noise:
        level["records"] = rows(study.results[name, level["snr_db"]], level["records"], level["id"])
    records = rows(study.results[name, None], own["records"], name)
    return own | {"name": name, "records": records, "noise": noise}


def _plot(title: str, snrs: Sequence[str], lines: Mapping[str, Sequence[float | None]]) -> Figures:
    known = [value for values in lines.values() for value in values if value is not None]
    low = min(int(min(known, default=0) // 20) * 20, 80)
    high = max(-int(-max(known, default=100) // 20) * 20, low + 20)

    def x(index: int) -> int:
        return round(_PLOT_LEFT + _PLOT_WIDTH * (index + 0.5) / len(snrs))

    def y(value: float) -> float:
        return round(_PLOT_TOP + _PLOT_HEIGHT * (high - value) / (high - low), 1)

    return {
        "title": title,
        "x_ticks": [(x(index), snr) for index, snr in enumerate(snrs)],
        "y_ticks": [(y(value), value) for value in range(low, high + 1, (high - low) // 4)],
        "lines": [
            [(x(index), y(value)) for index, value in enumerate(values) if value is not None]
            for values in lines.values()
        ],
    }
