"""Cases with given findings and values, and a panel that shows one."""

import numpy as np

from depthscope.processing.case import ANALYSIS_HZ, Case
from depthscope.processing.quality.artefacts import Findings
from depthscope.processing.recording import Recording
from depthscope.widgets.case_model import CaseModel, Status


def shown(qtbot, make, case):
    model = CaseModel()
    panel = make(model)
    qtbot.addWidget(panel)
    panel.resize(900, 400)
    with qtbot.waitExposed(panel):
        panel.show()
    model.show_case(case, Status())
    return panel


def fill(case, artefacts, spectra=None, quiet=None):
    seconds = len(artefacts)
    quiet = np.zeros(seconds, np.uint32) if quiet is None else quiet
    findings = Findings(artefacts, np.zeros(seconds), quiet)
    case.add_seconds(np.zeros((seconds, ANALYSIS_HZ)), findings, spectra)


def scored(flags, **columns):
    """A case with these artefacts and index values; depth is 45 within 38-52 unless given."""
    case = Case.of(Recording(np.zeros(125 * len(flags)), 125))
    fill(case, np.array(flags, np.uint16))
    usual = {"depth": 45, "depth_low": 38, "depth_high": 52, "quality": 100}
    for name, values in (usual | columns).items():
        case.add_values(name, np.ones(len(flags)) * values)
    return case
