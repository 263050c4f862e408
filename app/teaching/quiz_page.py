"""The quiz: judge the state from the trace and its spectrum, then see the number."""

from __future__ import annotations

import random
from typing import Any

from PySide6.QtCore import QRectF
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QButtonGroup, QHBoxLayout, QPushButton, QVBoxLayout

from depthscope.app.teaching.moment_page import (
    ACROSS,
    TRACE_SETTINGS,
    MomentPage,
    check_settings,
    set_traces,
    split,
)
from depthscope.app.teaching.page import Material
from depthscope.processing.case import Case
from depthscope.processing.teaching.quiz import ANSWERS, Question, make_questions, reasons
from depthscope.widgets.controls import Label, clock
from depthscope.widgets.teaching.spectrum import Spectrum
from depthscope.widgets.trace_marks import Mark
from depthscope.widgets.traces import TraceCanvas, Traces

RANGES = ("80–100", "60–79", "40–59", "under 40", "10 % or more suppressed")
NO_QUESTIONS = (
    "This case has no clean 40 s in one steady state to ask about. Choose the simulated case above."
)


class _Canvas(TraceCanvas):
    """The names of findings, such as suppression, would give the answer away."""

    marked = False

    def _place_marks(self, case: Case, area: QRectF, start_s: float) -> list[tuple[Mark, QRectF]]:
        return super()._place_marks(case, area, start_s) if self.marked else []


class QuizPage(MomentPage):
    """`given` holds each answer by the question's place; None if it was only revealed."""

    uses_moment = False

    def __init__(self, material: Material) -> None:
        super().__init__(material)
        self.questions: list[Question] = []
        self.given: dict[int, str | None] = {}
        self.place = 0
        self._case: Case | None = None
        self.traces = traces = Traces(self.model)
        self.canvas = _Canvas(self.model, traces.speed, traces.gain)
        traces.body.replaceWidget(traces.canvas, self.canvas)
        traces.canvas.hide()
        traces.canvas = self.canvas
        self.spectrum = Spectrum(self.model)
        self.heading, self.score = Label(bold=True), Label(bold=True)
        self.words = Label()
        self.words.setWordWrap(True)
        self.onward = QPushButton()
        self.onward.clicked.connect(self._go_on)
        self.answers = QButtonGroup(self, exclusive=False)
        self.answers.idClicked.connect(lambda number: self.answer(ANSWERS[number]))

        head, choices = QHBoxLayout(), QHBoxLayout()
        head.addWidget(self.heading, 1)
        head.addWidget(self.score)
        head.addWidget(self.onward)
        for number in range(len(ANSWERS)):
            choice = QPushButton()
            choice.setCheckable(True)
            choice.setToolTip(f"Or press {number + 1}")
            QShortcut(QKeySequence(str(number + 1)), self, choice.click)
            self.answers.addButton(choice, number)
            choices.addWidget(choice)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(split(ACROSS, (traces, 68), (self.spectrum, 32)), 1)
        column.addLayout(head)
        column.addLayout(choices)
        column.addWidget(self.words)
        self.apply({})

    @property
    def moment_s(self) -> float:
        return self.questions[self.place].at_s if self.questions else self.material.at_s

    def apply(self, settings: dict[str, Any]) -> None:
        check_settings(settings, TRACE_SETTINGS)
        set_traces(self.traces, {"speed_mm_s": 15, "gain_uv_mm": 5} | settings)
        self._case, self.questions = None, []
        self.follow()

    def restart(self) -> None:
        """Draw a new round of questions."""
        self._case = None
        self.follow()

    def follow(self) -> None:
        if not self.isVisible():
            return
        if (case := self.material.case) is not self._case:
            self._case, self.place, self.given = case, 0, {}
            self.questions = make_questions(case, random.getrandbits(32)) if case else []
        super().follow()
        self._show_question()

    def answer(self, name: str | None) -> None:
        """Only the first answer to a question counts."""
        if self.questions:
            self.given.setdefault(self.place, name)
        self._show_question()

    def step(self, delta: int) -> bool:
        if self.questions and delta > 0 and self.place not in self.given:
            self.answer(None)
        elif 0 <= self.place + delta < len(self.questions):
            self.place += delta
            self.follow()
        else:
            return False
        return True

    def _go_on(self) -> None:
        if not self.step(1):
            self.restart()

    def _show_question(self) -> None:
        case, count = self._case, len(self.questions)
        question = self.questions[self.place] if count else None
        revealed = bool(question) and self.place in self.given
        given = self.given.get(self.place)
        self.canvas.marked = revealed
        self.canvas.update()
        self.onward.setEnabled(bool(question))
        last = self.place + 1 == count
        self.onward.setText("Reveal" if not revealed else "New round" if last else "Next question")
        for number, name in enumerate(ANSWERS):
            right = bool(revealed and question and name == question.answer)
            sign = "✓ " if right else "✗ " if revealed and name == given else ""
            choice = self.answers.button(number)
            choice.setText(f"{sign}{name}\n{RANGES[number]}")
            choice.setChecked(right)
            choice.setEnabled(bool(question))
        self.words.setMinimumHeight(3 * self.words.fontMetrics().lineSpacing())
        if not (case and question):
            self.heading.setText("Quiz")
            self.score.clear()
            self.words.setText(NO_QUESTIONS if case else self.material.reason)
            return
        tried = [name == self.questions[at].answer for at, name in self.given.items() if name]
        self.score.setText(f"Score {sum(tried)} of {len(tried)} " if tried else "")
        heading = f"Question {self.place + 1} of {count}: "
        if revealed:
            verdict = {None: "", question.answer: "Right. "}.get(given, "Wrong. The answer is ")
            self.heading.setText(f"{heading}{verdict}{question.answer}, at {clock(question.at_s)}")
            self.words.setText(reasons(case, question))
        else:
            self.heading.setText(f"{heading}what state is this?")
            self.words.setText(
                f"Judge from the trace and its spectrum. The answer is that of {question.judge}, "
                "not an examination of the patient."
            )
