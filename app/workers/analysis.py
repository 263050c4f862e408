"""The work that is done on a case away from the GUI thread, one small step at a time."""

from __future__ import annotations

import math
import threading
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from depthscope.processing.case import ANALYSIS_HZ, Case
from depthscope.processing.indices import DEFAULT_IDS, INDICES
from depthscope.widgets import marks
from depthscope.widgets.case_model import PictureOptions, Snapshot

if TYPE_CHECKING:
    from depthscope.processing.engine.engine import Engine
    from depthscope.processing.indices.models.weights import Weights

PICTURE_WINDOW_S = 40
LEAST_PICTURE_S = 12
#: Seconds of signal in one step. They bound how long a worker takes to notice a change.
ENGINE_STEP_S = 120
BACKLOG_STEP_S = 10

#: Two threads that import SciPy at once can each be handed a module that is half made.
heavy_imports = threading.Lock()


class Analysis:
    """Three jobs for three threads. Each returns whether it found work.

    The GUI thread says what it needs by replacing the `wanted_...` attributes, and reads
    `spot_values` and `snapshot`, which are likewise only ever replaced. A `borrowed` case is
    computed by another analysis, so that this one only makes pictures of it.
    """

    def __init__(
        self, case: Case, weights: Sequence[Weights] = (), *, borrowed: bool = False
    ) -> None:
        self._case, self._weights, self._borrowed = case, weights, borrowed
        #: The moment that values and pictures are wanted for; None for the newest.
        self.wanted_at_s: float | None = None
        self.wanted_values: frozenset[str] = frozenset()
        self.wanted_histories: frozenset[str] = frozenset()
        self.wanted_picture: PictureOptions | None = None
        self.spot_values: dict[str, tuple[int, float]] = {}
        self.snapshot: Snapshot | None = None
        #: Whether the decomposition's kernels are compiled.
        self.warm = False
        #: Why further indices are blank, until the GUI thread takes each sentence to show it.
        self.faults: list[str] = []
        self._engine: Engine | None = None
        self._pictured: tuple[int, PictureOptions] | None = None

    @property
    def ready(self) -> bool:
        """Whether the libraries are loaded and the engine has run."""
        return self._engine is not None

    def is_complete(self) -> bool:
        """Whether everything that is wanted has been computed for all signal so far."""
        case = self._case
        return (
            self.ready
            and case.seconds == case.whole_seconds
            and (
                self.wanted_picture is None
                or self._pictured == (self._picture_second(), self.wanted_picture)
            )
            and all(len(case.column(each)) == case.seconds for each in self.wanted_histories)
            and not self._values_due()
        )

    def advance_engine(self, step_s: int = ENGINE_STEP_S) -> bool:
        """The default indices and the spectra, for every second."""
        if self._engine:
            return not self._borrowed and self._engine.advance(max_seconds=step_s) > 0
        with heavy_imports:
            import depthscope.processing.engine.picture  # noqa: F401
            from depthscope.processing.engine.engine import Engine

        engine = Engine(self._case, weights=self._weights, tell=self.faults.append)
        if not self._borrowed:
            engine.advance(max_seconds=1)
        self._engine = engine
        return True

    def advance_other_indices(self) -> bool:
        """The other indices. Their present values and their backlog take turns."""
        engine = self._engine
        if engine is None:
            return False
        worked = False
        in_order = {each for each in self.wanted_values if INDICES[each].sequential}
        for index_id in self.wanted_histories | in_order:
            worked |= engine.advance_index(index_id, max_seconds=BACKLOG_STEP_S) > 0
        for index_id in self._values_due():
            second = self._value_second()
            if index_id not in DEFAULT_IDS and index_id not in in_order:
                spot = second, engine.value_at(index_id, second)
                self.spot_values = self.spot_values | {index_id: spot}
                worked = True
        return worked

    def renew_picture(self) -> bool:
        """The picture of the wanted second. Those that passed meanwhile are skipped."""
        if self.ready and not self.warm:
            from depthscope.processing.engine.picture import make_picture

            noise = np.random.default_rng(0).normal(size=LEAST_PICTURE_S * ANALYSIS_HZ)
            make_picture(noise, ANALYSIS_HZ, 0)
            self.warm = True
        options, second = self.wanted_picture, self._picture_second()
        catching_up = second > self._case.seconds or (
            self.wanted_at_s is None and self._case.duration_s - second > ENGINE_STEP_S
        )
        if not self.warm or options is None or catching_up or self._pictured == (second, options):
            return False
        self.snapshot = self._make_snapshot(second, options)
        self._pictured = second, options
        return True

    def _picture_second(self) -> int:
        at_s, case = self.wanted_at_s, self._case
        return case.seconds if at_s is None else min(math.ceil(at_s), case.whole_seconds)

    def _value_second(self) -> int:
        at_s, seconds = self.wanted_at_s, self._case.seconds
        return seconds if at_s is None else min(int(at_s), seconds)

    def _values_due(self) -> list[str]:
        case, second = self._case, self._value_second()
        return [
            each
            for each in self.wanted_values
            if len(case.column(each)) < second and self.spot_values.get(each, (0,))[0] != second
        ]

    def _make_snapshot(self, second: int, options: PictureOptions) -> Snapshot:
        from depthscope.processing.dsp.surface import make_scene
        from depthscope.processing.engine.picture import make_picture

        if second < LEAST_PICTURE_S:
            return Snapshot(reason=f"Collecting {LEAST_PICTURE_S - second} s more", time_s=second)
        start = max(second - PICTURE_WINDOW_S, 0)
        flags = self._case.artefacts[start:second]
        unfit, cause = marks.left_out(flags), marks.commonest(flags)
        window = self._case.analysed(start, second)
        window = np.where(np.repeat(unfit, ANALYSIS_HZ), np.nan, window)
        picture = make_picture(
            window,
            ANALYSIS_HZ,
            second,
            filter_id=options.filter_id,
            after_filter=options.after_filter,
            backend=options.backend,
        )
        if not np.isfinite(picture.filtered).any():
            reason = ": ".join(filter(None, [cause, "too little unbroken signal"]))
            return Snapshot(reason=reason[0].upper() + reason[1:], time_s=second)
        caveat = f"{unfit.sum()} s left out: {marks.in_sentence(cause)}" if unfit.any() else cause
        scene = make_scene(picture.frequency_hz, picture.amplitude, picture.rate_hz)
        return Snapshot(picture, scene, time_s=second, filter_id=options.filter_id, caveat=caveat)
