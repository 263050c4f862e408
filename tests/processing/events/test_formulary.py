"""The list of drugs: what its buttons mark, and its file."""

import json

import pytest

from depthscope.processing.errors import InputError
from depthscope.processing.events import Delivery, Drug, DrugClass, Event, formulary, stored
from depthscope.processing.events.drug_classes import class_of
from depthscope.processing.events.formulary import DEFAULT, UNITS, Entry
from depthscope.processing.record import formulary_file

OWN = Entry("Gantacurium", DrugClass.RELAXANT, 20, "mg")
VERSION_1 = """{"format": "depthscope-drugs", "version": 1, "drugs": [
 {"name": "Gantacurium", "drug_class": "relaxant", "amount": 20, "unit": "mg"},
 {"name": "Remifentanil", "drug_class": "opioid", "amount": null, "unit": "µg/kg/min"}]}"""


def test_the_words_of_a_button_mean_what_it_marks():
    for entry in (*DEFAULT, *(Entry("Propofol", DrugClass.HYPNOTIC, 2.5, each) for each in UNITS)):
        mark = entry.event_at(0)
        assert Event(0, mark.text).drug == mark.drug


def test_buttons_offer_the_last_dose_and_a_stop_for_what_runs():
    log = [Event(1, "Propofol 120 mg"), Event(2, "propofol 4 mcg/ml"), Event(3, "Propofol 30 mg")]

    def doses(events, usual=True):
        return [each.dose for each in formulary.offered(DEFAULT[:3], events, usual=usual)]

    assert doses([]) == ["150 mg", "3 µg/ml", "6 mg/kg/h"]
    assert doses(log) == ["30 mg", "4 µg/ml", "off", "6 mg/kg/h"]
    assert doses([*log, Event(4, "Propofol off")], usual=False) == ["30 mg", "4 µg/ml", ""]


def test_a_users_drug_keeps_its_class_when_typed_corrected_and_stored():
    mark = formulary.typed_event(5, "gantacurium 2 ml", [OWN])
    mark = formulary.reworded(mark, 6, "Gantacurium 3 ml/h", [])
    drug = stored.event_of(json.loads(json.dumps(stored.event_fields(mark)))).drug
    assert drug == Drug("gantacurium", 3, "ml/h", Delivery.RATE)
    assert class_of(drug) is DrugClass.RELAXANT
    assert formulary.typed_event(5, "Allergic to gantacurium", [OWN]).drug is None


@pytest.mark.parametrize(
    ("amount", "less", "more"), [(150, 140, 160), (200, 190, 250), (0.1, 0.095, 0.11), (37, 35, 40)]
)
def test_a_dose_steps_to_round_numbers(amount, less, more):
    mark = Event(0, f"Ketamine {amount} mg")
    steps = [formulary.with_next_dose(mark, each, DEFAULT) for each in (-1, 1)]
    assert steps == [f"Ketamine {less} mg", f"Ketamine {more} mg"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_version_1_opens_however_it_was_saved(tmp_path, encoding, ending):
    (path := tmp_path / "drugs.json").write_bytes(VERSION_1.replace("\n", ending).encode(encoding))
    entries = formulary_file.load(path)
    assert entries == (OWN, Entry("Remifentanil", DrugClass.OPIOID, None, "µg/kg/min"))
    formulary_file.save(path, entries[::-1])
    assert formulary_file.load(path) == entries[::-1]


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        (VERSION_1[:90], "damaged"),
        ("[]", "damaged"),
        (VERSION_1.replace("20", "-20"), "damaged"),
        (VERSION_1.replace('"mg"', '"cups"'), "damaged"),
        (VERSION_1.replace('": 1,', '": 2,'), "newer"),
    ],
)
def test_a_list_that_cannot_be_used_is_left_as_it_is(tmp_path, text, fault):
    (path := tmp_path / "drugs.json").write_text(text, "utf-8")
    with pytest.raises(InputError, match=fault):
        formulary_file.save(path, DEFAULT)
    assert path.read_text("utf-8") == text
