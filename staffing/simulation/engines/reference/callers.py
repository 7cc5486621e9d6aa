"""What each caller does, by the draws that their key gives."""

from typing import Any

import numpy as np

from staffing.simulation.engines.reference.people import Contact
from staffing.simulation.inputs import contact_draws as draws
from staffing.simulation.inputs.behaviour import Behaviour
from staffing.simulation.inputs.center import CenterArrays
from staffing.simulation.inputs.contacts import BACKLOG, FIRST_CALL, REDIAL, REPEAT, TRANSFER
from staffing.simulation.inputs.days import Day
from staffing.simulation.inputs.streams import random_bits
from staffing.simulation.timeline import NEVER


class Callers:
    """Makes a day's contacts, and answers every question of chance about them."""

    def __init__(self, center: CenterArrays, behaviour: Behaviour, call_types: list[Any]) -> None:
        self.edges = center.edges
        self.handle_time_index = center.handle_time_index.tolist()
        self.behaviour = behaviour
        self.call_types = call_types
        self.contacts: list[Contact] = []

    def first_calls(self, day: Day) -> list[Contact]:
        """Make the day's own calls."""
        columns = (day.call_type, day.arrival, day.work, day.patience)
        for k, arrival, work, patience in zip(*(c.tolist() for c in columns), strict=True):
            key = random_bits(day.key, len(self.contacts))
            self._new(k, FIRST_CALL, key, arrival, work, patience)
        return list(self.contacts)

    def backlog(self, day: Day) -> list[Contact]:
        """Make the items that wait at the start. They never hang up."""
        tick = self.behaviour.backlog_arrives
        return [
            self._new(k, BACKLOG, draws.backlog_key(day.key, k, item), tick, None, NEVER)
            for k, call_type in enumerate(self.call_types)
            for item in range(call_type.backlog)
        ]

    def work(self, contact: Contact, g: int) -> int:
        """Return the ticks of a group's talk at full speed, with the wrap-up unless it is apart."""
        is_apart = self.call_types[contact.call_type].talk_ends_apart
        return self._handle_time(contact, g) + (0 if is_apart else self.wrap_up(contact))

    def _handle_time(self, contact: Contact, g: int) -> int:
        k = contact.call_type
        if contact.work:
            return contact.work[self.handle_time_index[k][g]]
        ticks = self._ticks(self.behaviour.work[k, g], contact.key, draws.WORK)
        factor = self.behaviour.work_factor[self._period_at(contact.arrival), k]
        return max(1, int(min(ticks * factor + 0.5, draws.MOST_TICKS)))

    def wrap_up(self, contact: Contact) -> int:
        """Return the ticks of a contact's wrap-up."""
        place = self.call_types[contact.call_type].wrap_up
        return self._ticks(place, contact.key, draws.WRAP_UP) if place >= 0 else 0

    def patience(self, contact: Contact) -> int:
        """Return how long a caller would wait."""
        if contact.patience is not None:
            return contact.patience
        call_type = self.call_types[contact.call_type]
        key = draws.attempt_key(contact.key, contact.attempt)
        if _happens(call_type.balk_chance, key, draws.BALKS):
            return 0
        place = call_type.patience
        return self._ticks(place, key, draws.PATIENCE) if place >= 0 else NEVER

    def takes_callback(self, contact: Contact, patience: int) -> bool:
        """Say whether a caller would wait for the offer of a callback, and take it."""
        call_type = self.call_types[contact.call_type]
        if not call_type.callback_chance or contact.origin == BACKLOG:
            return False
        key = draws.attempt_key(contact.key, contact.attempt)
        is_willing = _happens(call_type.callback_chance, key, draws.TAKES_CALLBACK)
        return is_willing and call_type.callback_after <= patience

    def redial(self, contact: Contact, now: int) -> Contact | None:
        """Make the next attempt of a caller who gave up, if there is one."""
        call_type = self.call_types[contact.call_type]
        key = draws.attempt_key(contact.key, contact.attempt)
        if not _happens(call_type.redial_chance, key, draws.REDIALS):
            return None
        delay = self._ticks(call_type.redial_delay, key, draws.REDIAL_DELAY)
        if again := self._come_again(contact, REDIAL, contact.key, now + max(delay, 1)):
            again.attempt = contact.attempt + 1
            again.work = contact.work
        return again

    def repeat(self, contact: Contact, now: int) -> Contact | None:
        """Make the next call of a caller who was served, if there is one."""
        call_type = self.call_types[contact.call_type]
        if not _happens(call_type.repeat_chance, contact.key, draws.REPEATS):
            return None
        delay = self._ticks(call_type.repeat_delay, contact.key, draws.REPEAT_DELAY)
        key = random_bits(contact.key, draws.REPEAT_KEY)
        return self._come_again(contact, REPEAT, key, now + max(delay, 1))

    def transfer(self, contact: Contact, now: int) -> Contact | None:
        """Make the call that a served one goes on as, if it is transferred."""
        k = contact.call_type
        if not _happens(self.call_types[k].transfer_chance, contact.key, draws.TRANSFERS):
            return None
        share = draws.draw_share(contact.key, draws.TRANSFERS)
        to_type = int(np.argmax(share < self.behaviour.transfers[k]))
        return self._new(to_type, TRANSFER, random_bits(contact.key, draws.TRANSFER_KEY), now)

    def _come_again(self, earlier: Contact, origin: int, key: int, tick: int) -> Contact | None:
        """A return that falls in closed hours moves to the open ones after them."""
        k = earlier.call_type
        if self.edges[0] <= tick < self.edges[-1] and not self.call_types[k].arrives_when_closed:
            period = self._period_at(tick)
            is_closed, reopens, stretch, _ = self.behaviour.periods[period].tolist()
            if is_closed:
                tick = reopens + int((tick - self.edges[period]) * stretch)
        return self._new(k, origin, key, tick) if tick < self.edges[-1] else None

    def _new(self, *fields: Any) -> Contact:
        self.contacts.append(Contact(len(self.contacts), *fields))
        return self.contacts[-1]

    def _period_at(self, tick: int) -> int:
        return int(np.searchsorted(self.edges[1:-1], tick, side="right"))

    def _ticks(self, place: int, key: int, purpose: int) -> int:
        return draws.draw_ticks_from(self.behaviour.tables, place, key, purpose)


def _happens(chance: int, key: int, purpose: int) -> bool:
    return chance > 0 and draws.draw_share(key, purpose) < chance
