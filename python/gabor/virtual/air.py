# SPDX-License-Identifier: GPL-3.0-or-later
"""Moves time on for all the radios of one medium together. It knows no socket and no wall clock."""

import itertools
import weakref

import numpy as np

from ..arrays.emulator import Emulator
from . import front_end
from .arguments import Arguments
from .medium import Medium, unit_amplitude
from .path import Path
from .radio import Radio
from .receive import Receiver
from .transmit import Piece


class Air:
    def __init__(self, medium: Medium) -> None:
        self.now = 0.0
        self.radios: list[Radio] = []
        self._medium, self._numbers = medium, itertools.count(1)
        self._paths: dict[tuple[Radio, Radio], Path] = {}
        self._backgrounds = weakref.WeakKeyDictionary[Receiver, Emulator]()

    def join(self, arguments: Arguments) -> Radio:
        if sum(radio.is_open for radio in self.radios) >= self._medium.most_radios:
            raise ValueError(f"this air has {self._medium.most_radios} radios, and takes no more")
        number, ppm = next(self._numbers), arguments.ppm
        if ppm is None:
            random = np.random.default_rng([self._medium.seed, number])
            ppm = arguments.model.tolerance_ppm * random.uniform(-1, 1)
        self.radios.append(Radio(number, arguments, ppm, lambda: self.now))
        return self.radios[-1]

    def is_idle(self) -> bool:
        return not any(radio.receiver or radio.transmitter for radio in self.radios)

    def waits_for_host(self, until: float) -> bool:
        return any(
            (radio.receiver and radio.receiver.holds_back())
            or (radio.transmitter and radio.transmitter.holds_back(until))
            for radio in self.radios
        )

    def prepare(self, listener: Radio) -> None:
        """Raises now what would otherwise stop the air, such as an interferer out of its band."""
        if (receiver := listener.receiver) and receiver not in self._backgrounds:
            listener.receiver = None
            self._backgrounds[receiver] = self._medium.background(
                listener, receiver.rate, receiver.channels
            )
            listener.receiver = receiver

    def advance(self, until: float) -> None:
        for sender in self.radios:
            for piece in sender.emit(self.now, until):
                self._spread(sender, piece)
        scale = front_end.amplitude(front_end.USUAL_LEVEL_DBM) / unit_amplitude()
        for radio in self.radios:
            if radio.receiver:
                radio.receiver.deliver(until, self._backgrounds[radio.receiver], scale)
        self.now = until
        self._forget()

    def _spread(self, sender: Radio, piece: Piece) -> None:
        assert sender.transmitter
        rate = sender.transmitter.rate
        if sender.receiver and self._medium.deafens:
            sender.receiver.deafen(piece.start, piece.start + piece.samples.size / rate)
        for listener in self.radios:
            if not (listener.receiver and self._medium.joins(sender, listener)):
                continue
            path = self._paths.get((sender, listener))
            if not path or (path.receiver, path.rate) != (listener.receiver, rate):
                path = self._paths[sender, listener] = Path(
                    self._medium, sender, listener, listener.receiver
                )
            path.carry(piece)

    def _forget(self) -> None:
        for radio in self.radios:
            if radio.transmitter and radio.transmitter.is_spent(self.now):
                radio.transmitter = None
        gone = {radio for radio in self.radios if not (radio.is_open or radio.transmitter)}
        if gone:
            self.radios = [radio for radio in self.radios if radio not in gone]
            self._paths = {
                pair: path for pair, path in self._paths.items() if gone.isdisjoint(pair)
            }
