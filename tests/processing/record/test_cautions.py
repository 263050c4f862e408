"""What drugs and age mean for the number."""

import pytest

from depthscope.processing.events import Drug, DrugClass, Event
from depthscope.processing.record.cautions import (
    CHILD,
    DEXMEDETOMIDINE,
    KETAMINE,
    RELAXANT,
    cautions,
)
from depthscope.processing.recording import Patient


@pytest.mark.parametrize(
    ("log", "minute", "expected"),
    [
        ({5: "Rocuronium 50 mg"}, 4, []),
        ({5: "roc 50mg"}, 100, [RELAXANT]),
        ({5: "Esmeron"}, 130, []),
        ({5: "Rocuronium 50 mg", 30: "Sugammadex 200 mg"}, 31, [RELAXANT]),
        ({5: "Rocuronium 50 mg", 30: "Sugammadex 200 mg"}, 34, []),
        ({5: "Rocuronium 50 mg", 30: "Sugammadex", 31: "Rocuronium 20 mg"}, 60, [RELAXANT]),
        ({5: "Cisatracurium 10 mg", 30: "Sugammadex 200 mg"}, 60, [RELAXANT]),
        ({5: "Cisatracurium 10 mg", 30: "Neostigmine 2.5 mg + glycopyrrolate 0.5 mg"}, 60, []),
        ({5: "Rocuronium 50 mg", 30: "Sugammadex 200 mg drawn up"}, 60, [RELAXANT]),
        ({5: "Sux 100 mg"}, 30, []),
        ({5: "Rocuronium 30 mg/h"}, 600, [RELAXANT]),
        ({5: "Induction: ketamine 100 mg, rocuronium 80 mg"}, 6, [RELAXANT, KETAMINE]),
        ({5: "Rocuronium 50 mg before intubation"}, 6, [RELAXANT]),
        ({5: "Allergic to rocuronium", 6: "No ketamine", 7: "ROC", 8: "ROC 10:42"}, 9, []),
        ({5: "Precedex 0.5 mcg/kg/h"}, 600, [DEXMEDETOMIDINE]),
        ({5: "Dexmedetomidine infusion"}, 600, [DEXMEDETOMIDINE]),
        ({5: "Ketamine 10 mg/h", 200: "Ketamine off"}, 250, [KETAMINE]),
        ({5: "Ketamine 10 mg/h", 200: "Ketamine off"}, 270, []),
        ({5: "Propofol 150 mg", 6: "Dexamethasone 8 mg"}, 7, []),
    ],
)
def test_typed_drugs(log, minute, expected):
    events = [Event(60 * at, text) for at, text in log.items()]
    assert cautions(events, Patient(), 60 * minute) == expected


def test_a_users_own_relaxant_and_a_child():
    mark = Event(0, "Study drug", data=Drug("study drug", drug_class=DrugClass.RELAXANT))
    assert cautions([mark], Patient(age_years=0), 1) == [RELAXANT, CHILD]
    assert cautions([], Patient(age_years=18), 1) == []
