import numpy as np
from doubted_cases import WAKING, extend

from depthscope.processing.case import ANALYSIS_HZ
from depthscope.processing.events import Event
from depthscope.processing.record.case_record import CaseRecord
from depthscope.processing.recording import Patient, Recording
from depthscope.widgets.case_model import CaseModel, Status
from depthscope.widgets.handover import Handover


def test_it_tells_the_case_so_far_and_only_while_in_sight(qtbot):
    record = CaseRecord(Recording(np.empty(0), ANALYSIS_HZ), growing=True)
    record.notebook.set_patient(Patient("<b>Bed 3</b>", 58))
    record.notebook.add(Event(5, "Propofol 150 mg"), Event(20, "Incision"), Event(900, "Extubated"))
    record.alarms.switch("rising", on=False)
    for part in ((50, 240), (70, 80), (50, 80, WAKING)):
        extend(record.case, *part)
    record.watch_alarms()
    model = CaseModel()
    qtbot.addWidget(panel := Handover(model))
    model.show_case(record.case, Status(), record)
    assert (panel.ready, panel.case) == (True, None)
    panel.show()
    qtbot.waitUntil(lambda: panel.case is not None)
    text = " ".join(panel.text.toPlainText().split())
    for words in (
        "<b>Bed 3</b> · 58 y",
        "Incision",
        "Propofol 150 mg in all",
        "In range 40–60 60 % · 4 min",
        "Could be awake for 1 min 20 s",
        "Switched off Rising fast",
        "Too light ×1",
    ):
        assert words in text
    assert "Extubated" not in text
    model.show_case(None, Status(halted="No case is open"))
    assert panel.text.toPlainText() == "No case is open"
