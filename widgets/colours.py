"""The colours of the two themes. The report prints in the light one, so this loads no Qt."""

from dataclasses import dataclass, field

from depthscope.processing.indices.depth.doubt import Doubt
from depthscope.processing.record import states
from depthscope.processing.record.doubted import DoubtKind

#: The role in a theme of each doubt's colour.
DOUBT_ROLES = {DoubtKind.COULD_BE_AWAKE: "waking", DoubtKind.SUPPRESSION_UNDER_MUSCLE: "masked"}
_STATE_ROLES = dict(zip(states.NAMES, ("warning", "sedated", "good", "deep"), strict=True))


def state_role(state: str) -> str:
    """Yellow over the range for surgery, green within it, blue under it; red in suppression."""
    return _STATE_ROLES.get(state, "danger")


def doubt_role(doubt: Doubt) -> str:
    return next((role for kind, role in DOUBT_ROLES.items() if doubt in kind.value), "warning")


@dataclass(frozen=True)
class Theme:
    """Colours as "#rrggbb". The keys of `bands` are `processing.dsp.bands.BAND_NAMES`."""

    name: str
    background: str
    panel: str
    text: str
    muted: str
    grid: str
    accent: str
    warning: str
    danger: str
    good: str
    bands: dict[str, str] = field(hash=False)
    waking: str
    masked: str
    sedated: str
    deep: str


DARK = Theme(
    name="dark",
    background="#0d1117",
    panel="#161c24",
    text="#e8eef5",
    muted="#93a0af",
    grid="#2b3542",
    accent="#6fd3ff",
    warning="#ffc14d",
    danger="#ff6b6b",
    good="#4fd39a",
    bands={
        "delta": "#4f92ff",
        "theta": "#f5cf4a",
        "alpha": "#3fd192",
        "beta": "#ff8fc7",
        "noise": "#ff5252",
    },
    waking="#ff9147",
    masked="#c9a7ff",
    sedated="#f7f0a0",
    deep="#6aa6ff",
)
LIGHT = Theme(
    name="light",
    background="#e9edf2",
    panel="#ffffff",
    text="#17202b",
    muted="#566373",
    grid="#d3dae3",
    accent="#0969b5",
    warning="#8f5a00",
    danger="#c62828",
    good="#14784c",
    bands={
        "delta": "#2f74e8",
        "theta": "#e0ac10",
        "alpha": "#17a56a",
        "beta": "#e868ad",
        "noise": "#dc2f2f",
    },
    waking="#b83c08",
    masked="#7440c9",
    sedated="#7a6c00",
    deep="#1c54c4",
)
