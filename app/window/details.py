"""The dialog that tells all about the open recording."""

from __future__ import annotations

from collections.abc import Iterable

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QPlainTextEdit, QVBoxLayout, QWidget

from depthscope.processing.record.case_record import CaseRecord
from depthscope.widgets.controls import clock
from depthscope.widgets.wording import in_window_terms


def _facts(record: CaseRecord) -> dict[str, str]:
    recording, patient = record.recording, record.patient
    start, form = recording.clock_at(0), "%Y-%m-%d " * bool(recording.start) + "%H:%M:%S %Z"
    first, *others = (lead.name for lead in record.leads)
    leads = ", ".join([first + " (gives the number)" * bool(others), *others])
    age = "" if patient.age_years is None else f"{patient.age_years:g} years"
    # A replay's record has only the numbers that have been played.
    numerics = (record.numerics | recording.numerics).items()
    return {
        "Leads": f"{leads}, at {recording.rate_hz:g} Hz" if record.has_eeg else "none",
        "Filters": recording.filters_in_words,
        "Numerics": ", ".join(f"{k} ({each.unit})" if each.unit else k for k, each in numerics),
        "Patient": ", ".join(filter(None, [patient.label, age, patient.technique])),
        "Start": start.strftime(form).strip() if start else "",
        "Length": clock(max(recording.duration_s, record.case.duration_s)),
    }


class DetailsDialog(QDialog):
    def __init__(self, parent: QWidget, record: CaseRecord, notices: Iterable[str]) -> None:
        super().__init__(parent)
        self.setWindowTitle("Recording details")
        lines = [
            str(record.recording.path or record.recording.name),
            *(f"{name}: {value or 'none stated'}" for name, value in _facts(record).items()),
            "",
            *(f"• {in_window_terms(each)}" for each in notices),
        ]
        self.words = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        self.words.setPlainText("\n".join(lines).strip())
        close = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        close.rejected.connect(self.reject)
        column = QVBoxLayout(self)
        column.addWidget(self.words)
        column.addWidget(close)
        self.resize(620, 140 + min(20 * len(lines), 340))
        self.finished.connect(self.deleteLater)
