"""A remembered tile whose shipped weights are damaged must not take the depth with it."""

import json

import numpy as np

from depthscope.app.window.request import Request
from depthscope.processing import InputError
from depthscope.processing.formats.export import export
from depthscope.processing.indices import base


def test_only_that_index_is_blank(
    make_window, qtbot, settle, settings_path, recording, tmp_path, monkeypatch
):
    def shipped(index_id, shipped=base.shipped):
        if index_id == "ewt_linear":
            raise InputError("The shipped file ewt_linear.json is cut off.")
        return shipped(index_id)

    monkeypatch.setattr(base, "shipped", shipped)
    values = {"bedside.choices": {"tiles": ["ewt_linear"]}, "bedside.knows_depth": True}
    settings_path.write_text(json.dumps({"version": 1, "values": values}))
    export(recording, tmp_path / "a.edf")
    window = make_window(still=True)
    window.open(Request(tmp_path / "a.edf", at_s=80))
    qtbot.waitUntil(lambda: window.player.pipeline is not None, timeout=60_000)
    settle(window)
    pipeline = window.player.pipeline
    assert "ewt_linear.json" in window.messages.error
    assert not pipeline.failure
    assert np.isfinite(pipeline.case.column("depth")[-1])
