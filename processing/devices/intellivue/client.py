"""Philips IntelliVue Data Export over RS232: the computer's side. Not tried on a real monitor."""

from __future__ import annotations

import math
import struct
from contextlib import suppress
from struct import pack, unpack_from

from depthscope.processing.devices.intellivue import wire
from depthscope.processing.devices.intellivue.eeg import EegDecoder
from depthscope.processing.devices.intellivue.emulator import IntelliVueEmulator
from depthscope.processing.devices.intellivue.numbers import GatheredNumbers
from depthscope.processing.devices.protocol import Condition, Message, Protocol

SETUP = (
    "A hospital engineer sets the monitor's MIB/RS232 port to DtOut1 and Data Export to "
    "Fix 115200 in service mode, then restarts the monitor. The cable joins RJ-45 pins 4, 5 and 7 "
    "to DB-9 pins 5, 2 and 3; the MX400 to MX550 are wired differently, and the MP2 and X2 have "
    "no serial export. Plug in the BIS module and choose its widest EEG scale."
)
NO_EEG = "The monitor sends no EEG wave: check that its BIS module is plugged in and switched on."
REFUSED = "The monitor refuses the connection: another program may be exporting its data."

#: The monitor ignores more than 4 frames in 128 ms.
FRAME_EVERY_S = 0.05
RETRY_S, KEEP_ALIVE_S, SILENCE_S, RENEW_S, POLL_S = 2.0, 3.0, 8.0, 10.0, 60


class IntelliVue(Protocol):
    """Rate and scale always come from the monitor, so the options are not used."""

    numbers_every_s = 1.024

    def __init__(self, rate_hz: float | None = None, scale: float | None = None) -> None:
        super().__init__(rate_hz, scale)
        self._deframer = wire.Deframer()
        self._eeg = EegDecoder()
        self._condition = Condition()
        self._numbers = GatheredNumbers()
        self._numbers_tick = self._numbers_without_eeg = self._refusals = 0
        self._numbers_demo = False
        self._gathered_states: set[int] = set()
        self._invoke = self._poll_number = 0
        self._heard = self._release_first = False
        self._heard_s = self._sent_s = -math.inf
        self._sent_at_s: dict[str, float] = {}
        self._dissociate()

    def _dissociate(self) -> None:
        self._associated = self._confirmed = self._listed = False
        self._confirmation = b""
        self._context_polls = self._list_tries = 0
        self._sent_at_s = {"associate": self._sent_at_s.get("associate", -math.inf)}

    def feed(self, data: bytes) -> list[Message]:
        messages: list[Message] = []
        for message in self._deframer.feed(data):
            self._heard = True
            # An intact frame whose content does not add up counts as lost.
            with suppress(struct.error, ValueError):
                decoded = self._take(message)
                messages += self._changed_condition() + decoded
        return messages

    def _changed_condition(self) -> list[Message]:
        warning = self._eeg.warning
        if self._refusals > 1:
            warning = REFUSED
        elif self._eeg.blocks_without_eeg >= 20 or self._numbers_without_eeg >= 20:
            warning = NO_EEG
        before = self._condition
        self._condition = Condition(self._eeg.demo or self._numbers_demo, warning)
        return [] if self._condition == before else [self._condition]

    def _take(self, message: bytes) -> list[Message]:
        if message[0] == wire.DATA:
            return self._take_data(wire.Data.read(message))
        if message[0] == wire.ACCEPTED:
            self._associate()
        elif message[0] == wire.REFUSED and not self._associated:
            self._refusals += 1
            self._release_first = True
        elif message[0] in (wire.ABORTED, wire.RELEASED):
            self._dissociate()
            self._release_first = False
        return []

    def _associate(self) -> None:
        self._dissociate()
        self._associated, self._release_first, self._refusals = True, False, 0
        self._eeg.forget()

    def _take_data(self, data: wire.Data) -> list[Message]:
        if (data.operation, data.command) == (wire.INVOKE, wire.EVENT):
            if unpack_from(">H", data.body, 10)[0] == wire.MDS_CREATE:
                if not self._associated:  # the acceptance was lost
                    self._associate()
                body = data.body[:12] + bytes(2)
                self._confirmation = wire.Data(wire.RESULT, data.invoke, wire.EVENT, body).write()
                # A repeated event means that the monitor has ignored all since the first.
                self._sent_at_s, self._listed, self._list_tries = {}, False, 0
            return []
        if not self._associated:  # an earlier program left its association open
            self._release_first = True
        if (data.operation, data.command) == (wire.RESULT, wire.SET):
            self._listed = True
        if data.operation not in (wire.RESULT, wire.LINKED) or data.command != wire.ACTION:
            return []
        result, last = wire.PollResult.read(data.body), data.operation == wire.RESULT
        if result.kind == wire.WAVES:
            messages = self._eeg.take(result, last=last)
            if result.sequence and not self._eeg.blocks_without_eeg:
                self._numbers_without_eeg = 0
            return messages
        return self._take_numbers(result, last) if result.kind == wire.NUMERICS else []

    def _take_numbers(self, result: wire.PollResult, last: bool) -> list[Message]:
        if result.tick != self._numbers_tick:  # the end of the result before was lost
            self._numbers, self._numbers_tick = GatheredNumbers(), result.tick
        for values in result.objects.values():
            single = values.get(wire.NUMBER, b"")
            entries = single or values.get(wire.COMPOUND_NUMBER, b"")[4:]
            for physiological_id, state, unit, number in struct.iter_unpack(">HHH4s", entries):
                self._gathered_states.add(state & wire.DEMO)
                value = math.nan if state & 0xFF00 & ~wire.DEMO else wire.read_float(number)
                self._numbers.take(physiological_id, value, unit, single=bool(single))
        if not last:
            return []
        numbers, self._numbers = self._numbers.message(), GatheredNumbers()
        if self._gathered_states:
            self._numbers_demo, self._gathered_states = any(self._gathered_states), set()
        self._numbers_without_eeg += bool(result.sequence)
        return [numbers] if numbers else []

    def outgoing(self, now_s: float) -> bytes:
        if self._heard:
            self._heard, self._heard_s = False, now_s
        if self._associated and now_s - self._heard_s > SILENCE_S:
            self._dissociate()
            self._release_first = True
        if now_s - self._sent_s < FRAME_EVERY_S or not (message := self._next(now_s)):
            return b""
        self._sent_s = now_s
        return wire.frame(message)

    def farewell(self) -> bytes:
        self._dissociate()
        return wire.frame(wire.RELEASE)

    def _next(self, now_s: float) -> bytes:
        def due(what: str, every_s: float) -> bool:
            if now_s - self._sent_at_s.get(what, -math.inf) < every_s:
                return False
            self._sent_at_s[what] = now_s
            return True

        if not self._associated:
            if self._release_first and due("release", RETRY_S):
                self._release_first = False
                return wire.RELEASE
            return wire.ASSOCIATE if due("associate", RETRY_S) else b""
        if self._confirmation:
            message, self._confirmation, self._confirmed = self._confirmation, b"", True
            return message
        if not self._confirmed:
            return b""
        # The monitor ignores labels that it lacks, so a module plugged in later needs a new list.
        relist = self._condition.warning == NO_EEG
        if (relist or not self._listed) and due("list", RENEW_S if self._listed else RETRY_S):
            self._list_tries += 1
            labels = wire.listed([pack(">I", label) for label in wire.EEG_LABELS])
            change = pack(">HH", 0, wire.PRIORITY_LIST) + wire.sized(labels)
            return self._request(wire.SET, wire.listed([change]))
        if not self._listed and self._list_tries < 2:
            return b""
        if due("waves", RENEW_S):
            return self._poll(wire.WAVES, wire.ALL, POLL_S)
        if due("numerics", RENEW_S):
            return self._poll(wire.NUMERICS, wire.ALL, POLL_S)
        if (self._context_polls < 2 or self._eeg.needs_description) and due("context", 1.2):
            self._context_polls += 1
            return self._poll(wire.WAVES, wire.STATIC if self._context_polls % 2 else wire.DYNAMIC)
        return self._poll(wire.ALERTS, wire.STATIC) if due("alive", KEEP_ALIVE_S) else b""

    def _request(self, command: int, body: bytes) -> bytes:
        self._invoke = self._invoke % 0xFFFF + 1
        return wire.Data(wire.INVOKE, self._invoke, command, wire.MONITOR + bytes(4) + body).write()

    def _poll(self, kind: int, group: int, period_s: int = 0) -> bytes:
        self._poll_number = self._poll_number % 0xFFFF + 1
        body = pack(">HHHH", self._poll_number, 1, kind, group)
        if period_s:
            body += wire.attribute_list({wire.POLL_PERIOD: pack(">I", period_s * wire.TICKS_PER_S)})
        action = wire.EXTENDED_POLL if period_s else wire.SINGLE_POLL
        return self._request(wire.ACTION, pack(">H", action) + wire.sized(body))


PROTOCOL = IntelliVue
EMULATOR = IntelliVueEmulator
