"""Whether the weights in use have seen the open case."""

from __future__ import annotations

from depthscope.processing.errors import InputError
from depthscope.processing.indices import INDICES
from depthscope.processing.indices.models.weights import (
    GivenWeights,
    TrainingCase,
    by_index,
    shipped,
)
from depthscope.processing.recording import Recording
from depthscope.widgets.worker import heavy_imports

SEEN = "Fitted on this patient, so the figures flatter it."
UNKNOWN = "It is not known whether the weights were fitted on this patient."


def unchecked() -> dict[str, str]:
    """What holds for each fitted index until `training_caveats` has answered."""
    return {index.id: UNKNOWN for index in INDICES.values() if index.fitting}


def training_caveats(recording: Recording, weights: GivenWeights) -> dict[str, str]:
    """A sentence for each index whose agreement with this recording is no fair test."""
    identity, own, caveats = TrainingCase.of(recording), by_index(weights), unchecked()
    for index_id in list(caveats):
        try:
            with heavy_imports:
                used = own.get(index_id) or shipped(index_id)
        except InputError:  # The engine reports it, if the index is ever asked for.
            continue
        if used.has_seen(identity):
            caveats[index_id] = SEEN
        elif used.fitted_on:
            del caveats[index_id]
    return caveats
