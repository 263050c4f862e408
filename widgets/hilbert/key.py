"""What the colours of a relief mean, for the screen and the report. It loads no Qt."""

from __future__ import annotations

from dataclasses import dataclass

from depthscope.processing.dsp.bands import CLINICAL_BANDS, Band
from depthscope.processing.dsp.relief import SLOW_HZ, Relief
from depthscope.widgets.colours import Theme


@dataclass(frozen=True)
class Entry:
    #: A band's name, or a role of the theme.
    role: str
    word: str
    meaning: str

    @classmethod
    def of(cls, band: Band) -> Entry:
        return cls(band.name, band.symbol, f"{band.low_hz:g}–{band.high_hz:g} Hz")

    def colour(self, theme: Theme) -> str:
        return theme.bands.get(self.role) or str(getattr(theme, self.role))


SUPPRESSION = Entry("text", "suppression", "the bar is full where all of the time is suppressed")
BLINKS = Entry("muted", "blinks left out", f"blinks or drift hide the EEG under {SLOW_HZ:g} Hz")
ARTEFACT = Entry("warning", "artefact", "a hatched hole, where most of the signal is spoilt")


def entries(*reliefs: Relief) -> tuple[Entry, ...]:
    """The clinical bands, and the marks that these reliefs bear."""
    marks = {
        SUPPRESSION: any(each.suppression.any() for each in reliefs),
        BLINKS: any(each.blinks.any() for each in reliefs),
        ARTEFACT: any(each.spoilt.any() for each in reliefs),
    }
    return (*map(Entry.of, CLINICAL_BANDS), *(mark for mark, borne in marks.items() if borne))
