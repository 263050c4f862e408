"""The case report: two A4 pages of PDF. It loads no Qt, so it needs no screen."""

from __future__ import annotations

import math
import threading
import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from importlib import metadata
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.backends.backend_pdf import PdfPages

from depthscope.app.report import page as layout
from depthscope.app.report.agreement import draw_agreement
from depthscope.app.report.kind import CREATOR, REPORT
from depthscope.app.report.page import BOTTOM, LEFT, LINE, MUTED, RIGHT, Page, clock, number, wrap
from depthscope.app.report.surfaces import draw_surface
from depthscope.app.report.timeline import DOUBT_STYLES, Timeline
from depthscope.processing.case import Case
from depthscope.processing.events import Stages, in_order
from depthscope.processing.files.output import refuse_overwriting, refuse_replacing, replacing
from depthscope.processing.formats.identity import without_identity
from depthscope.processing.indices.models.weights import GivenWeights, by_index, shipped
from depthscope.processing.record.case_record import CaseRecord
from depthscope.processing.record.doubted import DoubtKind
from depthscope.processing.record.notes import Notes
from depthscope.processing.record.states import TARGET_RANGE
from depthscope.processing.record.summary import Summary, summarise, with_alpha_losses
from depthscope.processing.recording import Event, Recording
from depthscope.widgets.wording import DISCLAIMER, without_flag_advice

_MOST_EPISODES, _MOST_NOTICES, _MOST_EVENTS = 10, 8, 120
_HALF = (RIGHT - LEFT) / 2 + 3
# matplotlib's settings are shared by all threads.
_drawing = threading.Lock()


def _start_page(recording: Recording, facts: Sequence[str], count: int) -> Page:
    page = Page()
    page.y += 4
    page.text(LEFT, page.y, "DepthScope case report", size=15 if count == 1 else 10, weight="bold")
    if recording.simulated:
        words = "Simulated, not from a patient"
        page.text(RIGHT, page.y, words, size=11, weight="bold", color=layout.DANGER, ha="right")
    if count == 1:
        page.y += 1.5
        page.paragraph("  ·  ".join(facts), MUTED)
    page.box(LEFT, BOTTOM + 2, RIGHT - LEFT, 0.2, layout.GRID)
    page.text(LEFT, BOTTOM + 6, DISCLAIMER, weight="bold")
    words = f"Page {count} of 2"
    with suppress(metadata.PackageNotFoundError):
        words = f"DepthScope {metadata.version('depthscope')}  ·  {words}"
    page.text(RIGHT, BOTTOM + 6, words, color=MUTED, ha="right")
    return page


def _time_in_range(page: Page, summary: Summary) -> None:
    page.heading("Time in range", f"{summary.basis_text}; times are h:min:s")
    low, high = TARGET_RANGE
    times_s = summary.undoubted_s
    ranges = [
        (f"Below {low}", times_s.below, layout.ACCENT),
        (f"In {low}-{high}", times_s.in_range, layout.GOOD),
        (f"Above {high}", times_s.above, "#e0ac10"),
    ]
    doubts = [
        (kind.headline, summary.time_in(kind), DOUBT_STYLES[kind][0])
        for kind in DoubtKind
        if summary.time_in(kind)
    ]
    blank = "No value", summary.no_value_s, layout.GRID
    parts = [*ranges, *doubts, blank]
    x = LEFT
    for _, seconds, colour in parts:
        width = (RIGHT - LEFT) * summary.share(seconds) if seconds else 0
        page.box(x, page.y + 1, width, 3, colour)
        x += width
    suppression = "In suppression", summary.suppression_s, layout.DANGER
    page.y += 3
    for row in filter(None, [[*ranges, blank, suppression], doubts]):
        for column, (words, seconds, colour) in enumerate(row):
            x = LEFT + 37 * column
            page.box(x, page.y + 3.3, 2.2, 2.2, colour)
            page.text(x + 3.4, page.y + 5.3, words, color=MUTED)
            page.text(x, page.y + 10.5, number(100 * summary.share(seconds), "{:.0f} %"), size=12)
            page.text(x + 14.5, page.y + 10.5, clock(seconds) if seconds >= 0 else "", color=MUTED)
        page.y += 11
    if doubts:
        words = "Time in doubt is not counted below, in or above the range."
        page.text(RIGHT, page.y - 0.5, words, color=MUTED, ha="right")


def _median(values: np.ndarray) -> str:
    return number(float(np.nanmedian(values)) if np.isfinite(values).any() else math.nan)


def _stage_table(page: Page, case: Case, spans: dict[str, tuple[float, float]]) -> None:
    edges = (LEFT, *(LEFT + x for x in (33, 49, 73, 94, 111, 128, 151)), RIGHT)
    titles = ("Stage", "Start", "Duration", "Median depth", "Median BIS", "In range")
    page.row((*titles, "In doubt", "Suppression", "Mean quality"), edges, MUTED)
    for name, (start_s, stop_s) in spans.items():
        part, start, stop = summarise(case, (start_s, stop_s)), round(start_s), round(stop_s)
        times_s = part.undoubted_s.in_range, sum(part.doubted_s)
        has_values = part.no_value_s < part.duration_s
        shares = [part.share(each) if has_values else math.nan for each in times_s]
        cells = (
            name.capitalize(),
            clock(start_s),
            clock(stop_s - start_s),
            _median(case.column("depth")[start:stop]),
            _median(case.numeric("bis", np.arange(start, stop) + 1.0)),
            *(number(100 * share, "{:.0f} %") for share in shares),
            clock(part.suppression_s),
            number(part.mean_quality),
        )
        page.row(cells, edges)


def _overview(
    page: Page, recording: Recording, case: Case, notes: Notes, events: Sequence[Event]
) -> None:
    spans = notes.stages.spans(case.duration_s) if notes.stages else {}
    with_eeg = recording.has_eeg and not case.scale_problem
    timeline = Timeline(page, case)
    page.heading("Trend", f"Means over {timeline.step} s" if timeline.step > 1 else "")
    timeline.marks(spans, events)
    # The trend takes the room that the parts below it leave.
    below = 139 + LINE * max(len(spans), 1) if with_eeg else 50
    timeline.trend(min(BOTTOM - page.y - below, 80))
    if with_eeg:
        timeline.spectral_array(26)
        timeline.quality(11)
    timeline.finish()
    page.heading(
        "Stages", _origin(notes.stages) if notes.stages and spans else "None marked or found"
    )
    spans = spans or {"whole case": (0.0, case.duration_s)}
    _stage_table(page, case, spans)
    if with_eeg:
        page.heading("3D Hilbert-Huang view", "The whole case; height is amplitude")
        draw_surface(page, case)


def _origin(stages: Stages) -> str:
    if not stages.proposed:
        return "As marked in the notes"
    if not stages.is_marked:
        return "Proposed from the signal"
    return f"The start of {stages.proposed[0]} is proposed from the signal; the rest is as marked"


def _episodes(page: Page, case: Case, summary: Summary) -> None:
    """Whatever the stage: a guessed waking may be the very episode that an inquiry looks for."""
    episodes = list(with_alpha_losses(case, summary))
    has_values = summary.no_value_s < summary.duration_s
    longest = sorted(episodes, key=lambda episode: -episode.duration_s)[:_MOST_EPISODES]
    cut = len(longest) < len(episodes)
    page.heading("Episodes", f"The {len(longest)} longest of {len(episodes):,}" if cut else "")
    if not episodes:
        page.paragraph("None found." if has_values else "No values to judge by.", MUTED)
    rows = math.ceil(len(longest) / 2)
    for count, episode in enumerate(sorted(longest, key=lambda episode: episode.start_s)):
        x, y = LEFT + _HALF * (count // rows), page.y + LINE * (count % rows + 1)
        page.text(x + 19, y, clock(episode.start_s), ha="right", color=MUTED)
        words = f"{episode.label} for {clock(episode.duration_s)} ({episode.detail})"
        page.text(x + 21, y, wrap(words, 66)[0])
    page.y += LINE * rows


def _notices(page: Page, notices: Sequence[str]) -> None:
    if notices:
        more = len(notices) > _MOST_NOTICES
        page.heading("Notices", f"The first {_MOST_NOTICES} of {len(notices):,}" if more else "")
    for notice in notices[:_MOST_NOTICES]:
        page.paragraph(notice)


def _events(page: Page, in_time: Sequence[Event]) -> Sequence[Event]:
    """Two columns, down to the foot of the page. Gives the events in the order of their numbers.

    Texts get fewer lines as events get many, and alarms never crowd out the user's marks.
    """
    room, events = int((BOTTOM - page.y - 9.5) / LINE), in_time
    if len(events) > min(2 * room, _MOST_EVENTS):
        events = sorted(in_time, key=lambda event: event.is_alarm)
    most_lines = min(max(2 * room // max(len(events), 1) - 1, 1), 4)
    texts = []
    for event in events[: min(2 * room, _MOST_EVENTS)]:
        lasting = f", for {clock(event.duration_s)}" if event.duration_s >= 1 else ""
        texts.append(wrap(event.text + lasting, 66, most_lines))
    rows = min(room, math.ceil(sum(map(len, texts)) / 2) + most_lines - 1)
    top, column, row, listed = page.y + 9.5, 0, 0, 0
    for event, lines in zip(events, texts, strict=False):
        if row + len(lines) > (room if column else rows):
            column, row = column + 1, 0
        if column > 1:
            break
        listed += 1
        x, y = LEFT + _HALF * column, top + LINE * (row + 1)
        page.text(x + 4, y, str(listed), ha="right", color=layout.WARNING)
        page.text(x + 19, y, clock(event.time_s), ha="right", color=MUTED)
        for count, line in enumerate(lines):
            page.text(x + 21, y + LINE * count, line)
        row += len(lines)
    cut = f"The first {listed} of {len(events):,}{', with alarms last' * (events != in_time)}"
    page.heading("Events", cut if listed < len(events) else "")
    if not events:
        page.paragraph("None.", MUTED)
    return events


def write_record_report(record: CaseRecord, path: Path | str, *, identity: bool = False) -> None:
    """The report of a whole record. What it has yet to analyse is done on the caller's thread."""
    refuse_replacing(Path(path), REPORT)
    if record.computed_s < record.case.whole_seconds:
        record.compute()
    record.propose()
    notes, weights = record.notebook.notes, record.leads[0].weights
    write_report(
        record.of_chosen_lead(), record.case, notes, path, identity=identity, weights=weights
    )


def write_report(
    recording: Recording,
    case: Case,
    notes: Notes,
    path: Path | str,
    *,
    identity: bool = False,
    weights: GivenWeights = (),
) -> None:
    """Write the PDF, whole or not at all, from any thread. Raises `InputError` if it cannot.

    `identity` adds the patient's label, the file's name and the start, which are otherwise also
    hidden in events and notices. `weights` are those that the engine was given.
    """
    path = Path(path)
    refuse_overwriting(path, recording.files)
    refuse_replacing(path, REPORT)
    own_weights = by_index(weights).get("depth")
    summary, has_eeg = summarise(case), recording.has_eeg
    told = filter(None, [notes.notice, *recording.notices])
    shown = replace(
        recording,
        notices=[*dict.fromkeys(told)],
        events=[*in_order(notes.events)],
        patient=notes.patient,
        scale_problem=case.scale_problem,
    )
    if not identity:
        shown = without_identity(shown)[0]
    events, problem = shown.events, without_flag_advice(shown.scale_problem or "")
    cautions = {
        "The recording has no EEG, only the monitor's numbers.": not has_eeg,
        f"No depth is given. {problem}": problem,
        "The analysis had not finished: the figures cover only a part.": not summary.complete,
        "The weights were fitted on simulated data.": own_weights and own_weights.simulated,
    }
    notices = [*dict.fromkeys(map(without_flag_advice, shown.notices))]
    if own_weights:
        notices.insert(0, "Depth comes from the user's weights, not the shipped ones.")
    facts = [f"Duration {clock(case.duration_s)}"]
    if (age_years := notes.patient.age_years) is not None:
        facts.append("Age 90 or over" if age_years >= 90 else f"Age {int(age_years)}")
    if has_eeg:
        facts.append(f"Channel {recording.channel[:40]} at {recording.rate_hz:g} Hz")
    if identity:
        name = recording.path.name if recording.path else recording.name
        start = recording.clock_at(0)
        day = f"{start:%Y-%m-%d} " if isinstance(start, datetime) else ""
        started = "" if start is None else f"Started {day}{start:%H:%M:%S}"
        facts = [*filter(None, [notes.patient.label[:60], name[:120], started]), *facts]

    with _drawing, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        marks = [event.text for event in events if not event.is_alarm]
        texts = [*facts, *notices, *marks[:_MOST_EVENTS]]
        families, covered = layout.font_families(texts)
        if not covered:
            notices.insert(0, "Characters for which this computer has no font are shown as boxes.")
        with matplotlib.rc_context({**layout.STYLE, "font.family": families}):
            first, second = (_start_page(recording, facts, count) for count in (1, 2))
            for caution in (words for words, applies in cautions.items() if applies):
                first.paragraph(caution, layout.DANGER, 3)
            _time_in_range(first, summary)
            draw_agreement(second, recording, case, own_weights or shipped("depth"))
            _episodes(second, case, summary)
            _notices(second, notices)
            _overview(first, recording, case, notes, _events(second, events))
            about = {"Title": "DepthScope case report", "Creator": CREATOR}
            with (
                replacing(path, REPORT, sources=recording.files) as draft,
                PdfPages(draft, metadata={**about, "CreationDate": None}) as pdf,
            ):
                for page in (first, second):
                    pdf.savefig(page.figure, dpi=300)
