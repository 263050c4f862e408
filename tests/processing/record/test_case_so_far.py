import pytest

from depthscope.processing.events import Drug, Event
from depthscope.processing.record.handover import drugs_until


def test_totals_add_boluses_and_rates_and_never_mix_units():
    log = [
        Event(0, "Propofol 150 mg"),
        Event(0, "Remifentanil 0.2 mcg/kg/min"),
        Event(60, "Propofol 600 mg/h"),
        Event(600, "Remifentanil 0.1 mcg/kg/min"),
        Event(700, "Propofol 5 ml"),
        Event(1860, "Propofol off"),
        Event(9000, "Morphine 5 mg"),
    ]
    propofol, remifentanil = drugs_until(log, 2400)
    assert (propofol.totals, propofol.running) == ({"mg": 450, "ml": 5}, None)
    assert remifentanil.totals == {"µg/kg": pytest.approx(2 + 3)}
    assert remifentanil.running == log[3].drug


def test_a_target_or_a_dose_without_an_amount_is_in_no_total():
    log = [Event(0, "Propofol 3 mcg/ml"), Event(5, "Propofol", data=Drug("propofol"))]
    (propofol,) = drugs_until(log, 600)
    assert (propofol.totals, propofol.unknown, propofol.running.amount) == ({}, 2, 3)


def test_a_rate_with_a_duration_ends_by_itself():
    (drug,) = drugs_until([Event(0, "Propofol 600 mg/h", 600)], 3600)
    assert (drug.totals, drug.running) == ({"mg": 100}, None)
