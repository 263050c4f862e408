"""Saying what the window shows: in its title, its bars, and beneath a saved picture."""

from __future__ import annotations

from typing import TYPE_CHECKING

from PySide6.QtCore import QObject

from depthscope.widgets.controls import clock

if TYPE_CHECKING:
    from depthscope.app.window.main_window import MainWindow


class Heading(QObject):
    """`renew` is to be called whenever the source, the screen, the speed or the pause changes."""

    def __init__(self, window: MainWindow) -> None:
        super().__init__(window)
        self._window = window

    def renew(self) -> None:
        self._show_controls()
        self._window.opener.show_progress()
        self._show_source()

    def caption(self) -> str:
        """Whole sentences on the source, the moment and any weights of the user's."""
        window = self._window
        source, now_s = (
            window.player.live or window.player.replay,
            window.current_screen.model.now_s,
        )
        text = f"{self._kind()}: {source.name} at {clock(now_s)}. " if source else ""
        if teaching := window.shown_teaching:
            text = f"{teaching.caption()}. "
        return f"{text}{self._weights()}. " if window.player.weights else text

    def _kind(self) -> str:
        window, replay = self._window, self._window.player.replay
        if window.monitoring.live:
            return window.monitoring.kind + ", looking back" * window.reviewing
        if replay is None:
            return ""
        return "Past case" if window.reviewing and not replay.recording.simulated else replay.kind

    def _weights(self) -> str:
        names = [
            name + " (fitted on simulated data)" * each.simulated
            for name, each in self._window.player.weights.values()
        ]
        return f"Your weights: {', '.join(names)}" if names else ""

    def _show_controls(self) -> None:
        window = self._window
        bar, pause, replay = window.top_bar, window.pause, window.player.replay
        bar.weights.setText(self._weights())
        pause.setEnabled(window.can_play)
        bar.speed.setVisible(window.can_play)
        paused = not window.review.playing if window.reviewing else bool(replay and replay.paused)
        pause.setChecked(paused)
        pause.setText(("Play" if window.reviewing else "Resume") if paused else "Pause")
        if bar.speed.currentData() != window.transport.speed:
            bar.show_speed(window.transport.speed)
        bar.channel.setVisible(bool(replay and len(replay.recording.channels) > 1))

    def _show_source(self) -> None:
        window = self._window
        monitoring, replay, live = window.monitoring, window.player.replay, window.player.live
        name = monitoring.name if monitoring.live else replay.name if replay else ""
        window.setWindowTitle(f"{name} – DepthScope" if name else "DepthScope")
        if replay:
            recording = replay.recording
            details = f"{recording.channel} · {recording.rate_hz:g} Hz"
            if not recording.has_eeg:
                details = "monitor's numbers only"
            name += f" · {details} · {clock(recording.duration_s)} long"
        elif live:
            name += f" · {live.rate_hz:g} Hz"
        kind, teaching = self._kind(), window.shown_teaching
        window.top_bar.clock.setVisible(teaching is None)
        if teaching:
            kind, name = teaching.source()
            name += " · the live case goes on in Bedside" * bool(monitoring.live)
        window.top_bar.show_source(kind, name)
        # The footer speaks of the open file, so it is silent under a simulated patient.
        about_file = bool(replay and not (teaching and name != replay.recording.name))
        window.footer.show_recording(monitoring.where(), about_file=about_file)
