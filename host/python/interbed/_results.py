"""What the commands give back."""

import html
from dataclasses import dataclass, field
from typing import Any

from ._convert import Array


@dataclass(frozen=True, eq=False)
class _Reported:
    qc: dict[str, Any]
    """The figures of `qc.json`; from `predict`, those of its one shot."""
    report: str | None
    """`report.html`, unless `no_report` was given."""

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.qc['summary']}>"

    def _repr_html_(self) -> str | None:
        """The report for a notebook, in a frame that keeps its styles to itself."""
        if self.report is None:
            return None
        return (
            f'<iframe title="interbed report" sandbox="allow-scripts" '
            f'srcdoc="{html.escape(self.report)}" '
            'style="width: 100%; height: 50em; border: 0; resize: vertical"></iframe>'
        )


@dataclass(frozen=True, eq=False, repr=False)
class PredictResult(_Reported):
    """One shot, by component, in the input's order and units."""

    predicted: dict[str, Array]
    """The multiples, matched to the shot as a whole."""
    demultipled: dict[str, Array]
    """The input minus the locally matched multiples, where the match is significant."""
    picks: str | None
    """`picks.csv`, from the orders that need picks."""
    fitted_layers: str | None
    """`fitted_layers.csv`, where a few flat layers explain the shot."""
    predicted_internal: dict[str, Array] = field(default_factory=dict)
    """With `free_surface`, the internal multiples in `predicted`; otherwise empty."""
    predicted_surface: dict[str, Array] = field(default_factory=dict)
    """With `free_surface`, the surface multiples in `predicted`; otherwise empty."""


@dataclass(frozen=True, eq=False, repr=False)
class SectionResult(_Reported):
    """A line or a volume, in the input's shape and units."""

    predicted: Array
    """The calibrated prediction, whatever the evidence."""
    demultipled: Array
    """The input minus the multiples, where the match is significant."""


@dataclass(frozen=True, eq=False, repr=False)
class SubtractResult(_Reported):
    """In the data's shape and units."""

    matched: Array
    """The sum of the models as they were subtracted."""
    demultipled: Array
    """The data minus that."""

    def __repr__(self) -> str:
        removed_db = self.qc["removed_db"]
        share = "nothing" if removed_db is None else f"{removed_db:.1f} dB of the data's energy"
        return f"<SubtractResult: {share} subtracted>"


@dataclass(frozen=True, eq=False)
class ModelResult:
    """Gathers by component, such as `vz`, or plane waves by panel, such as `pp`."""

    data: dict[str, Array]
    multiples: dict[str, Array]
    """The multiples alone."""
    events: dict[str, Any] = field(repr=False)
    """The content of `events.json`."""


@dataclass(frozen=True, eq=False)
class IssResult:
    """The output of the series, without deconvolution or matching."""

    predicted: dict[str, Array]
    """The multiples by panel: subtract them. Each mode combination is named as its file is."""
    scales: list[float] = field(repr=False)
    """The scale that elimination used at each slowness; empty for the series."""
    picks: str | None = field(repr=False)
    """`picks.csv`, if the panels were picked."""


@dataclass(frozen=True, eq=False)
class Answer:
    """What `tie` or `explain` found."""

    figures: dict[str, Any]
    """The content of `tie.json` or `explain.json`."""
    report: str = field(repr=False)
    """The page."""
