"""The simulated case that the program opens on."""

import numpy as np

from depthscope.processing.events import EventKind
from depthscope.processing.record.case_record import CaseRecord
from depthscope.processing.simulation.operation import simulate_operation
from depthscope.processing.simulation.simulator import simulate_case


def test_its_leads_drugs_and_pressure_tell_one_story():
    recording = simulate_operation()
    assert recording.simulated
    np.testing.assert_array_equal(recording.eeg, simulate_case().eeg)
    assert 0.8 < np.corrcoef(recording.eeg, recording.other_leads[0].eeg)[0, 1] < 0.98
    assert {each.kind for each in recording.events} == {EventKind.DRUG, EventKind.MILESTONE}

    record = CaseRecord(recording)
    left, right = record.table(), record.table(lead=1)
    assert np.nanmean(np.abs(left["depth"] - right["depth"])) < 3
    assert np.nanmax(np.abs(left["suppression_ratio"] - right["suppression_ratio"])) < 15
    for event in (each for each in recording.events if each.marked):
        depth = left["depth"][int(event.time_s)]
        assert depth < 60 or not event.marked.needs_anaesthesia
    numerics, deepest_s = record.numerics, np.array([np.nanargmin(left["depth"])], float)
    assert numerics["map"].at(deepest_s) < 80
    assert numerics["mac"].at(deepest_s) > 1.4
    assert (numerics["dbp"].values < numerics["map"].values).all()
    assert (numerics["map"].values < numerics["sbp"].values).all()
