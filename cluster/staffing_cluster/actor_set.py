"""A pool's actors: hiring them as CPUs come free, sharing with other jobs, replacing lost ones."""

import itertools
import secrets
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from importlib.metadata import version
from typing import Any

import ray

from staffing_cluster.machine import other_arithmetic
from staffing_cluster.pool import ClusterError, first_line
from staffing_cluster.worker import Worker

_PREFIX = "staffing-pool-"  # of actors' names, by which pools find each other
_REVIEW_SECONDS = 1.0  # between looks at the cluster's CPUs
_PATIENCE_SECONDS = 600  # on a cluster with no CPU at all
_LONG_WAIT = 30  # seconds without a worker, after which the user is told
_STARTS_A_WORKER = 4  # that may fail in a row


@dataclass(eq=False)
class ActorState:
    """What the driver knows of one Ray actor."""

    actor: Any
    node: str = ""  # known once it runs
    host: str = ""
    is_prepared: bool = False  # it has the present context
    is_busy: bool = False
    reply: Any = None  # that the set waits for
    dropped: list[Any] = field(default_factory=list)  # states that it need no longer hold

    @property
    def is_idle(self) -> bool:
        """Whether it can be given work now."""
        return self.is_prepared and not self.is_busy and self.reply is None


class ActorSet:
    """The actors of one pool, kept to the pool's fair share of the cluster's CPUs.

    Parameters
    ----------
    most
        The most actors to have, or None for no limit.
    may_grow
        Whether to ask for more actors than fit, which wakes an autoscaler.
    notify
        Is called with news for the user.
    """

    def __init__(self, most: int | None, may_grow: bool, notify: Callable[[str], None]) -> None:
        self.members: list[ActorState] = []
        self._most = most
        self._may_grow = may_grow
        self._notify = notify
        self._name = _PREFIX + secrets.token_hex(6)
        self._numbers = itertools.count()
        self._remote = ray.remote(
            num_cpus=1, scheduling_strategy="SPREAD", concurrency_groups={"control": 1}
        )(Worker)
        self._context: tuple[Any, Any] = (type(None), ())
        self._reviewed = -float("inf")
        self._waited = 0.0
        self._failed_starts = 0
        self._unlike_hosts: set[str] = set()
        self.allowed, self._has_rivals = self._share()

    def close(self) -> None:
        """End all actors."""
        for member in list(self.members):
            self._dismiss(member)

    def use(self, make_context: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
        """Have every actor, present or future, build this context before it works."""
        self._context = make_context, arguments
        for member in self.members:
            member.is_prepared = False
            if member.node:
                member.reply = None
        self.review(0)

    def replies(self) -> dict[Any, ActorState]:
        """Return the members by the reply that is awaited from each."""
        return {member.reply: member for member in self.members if member.reply is not None}

    def review(self, backlog: int) -> None:
        """Hire or dismiss. `backlog` is the number of long tasks that wait for a worker."""
        if time.monotonic() - self._reviewed > _REVIEW_SECONDS:
            self.allowed, self._has_rivals = self._share()
            wanted = self.allowed
            # Actors that do not fit wake an autoscaler. Beside rivals they would jump the queue.
            if self._may_grow and not self._has_rivals:
                wanted = self._most or wanted + min(backlog, max(wanted, 4))
            self._resize(max(wanted, 1))
            self._check_patience()
            self._reviewed = time.monotonic()
        self._prepare()

    def take_reply(self, member: ActorState) -> None:
        """Take a member's awaited reply: its greeting, or word that it has its context."""
        reply = member.reply
        member.reply = None
        try:
            greeting = ray.get(reply)
        except ray.exceptions.RayTaskError as error:
            if member.node:
                raise error.cause from error
            raise _cannot_start(error.cause) from error
        except ray.exceptions.RayError as error:
            self._failed_starts += not member.is_prepared
            if self._failed_starts > _STARTS_A_WORKER * max(self.allowed, 1):
                raise _cannot_start(error) from error
            self.lose(member)
            return
        if greeting is None:
            member.is_prepared = True
            self._failed_starts = 0
        elif greeting.version != (driver_version := version("staffing")):
            raise ClusterError(
                f"{greeting.host} has staffing {greeting.version}, "
                f"and the driver has {driver_version}; install the same version on every node"
            )
        else:
            member.node = greeting.node
            member.host = greeting.host
            self._warn_if_unlike(greeting.host, other_arithmetic(greeting.arithmetic))

    def hand_back(self, member: ActorState) -> None:
        """Mark a member as free, or dismiss it if another job has too few CPUs."""
        member.is_busy = False
        if self._has_rivals and sum(bool(m.node) for m in self.members) > max(self.allowed, 1):
            self._dismiss(member)

    def lose(self, member: ActorState) -> None:
        """Drop a member that has died.

        Its node may be gone too, so idle members must answer before they get more work.
        """
        self._dismiss(member)
        self._reviewed = -float("inf")
        for other in self.members:
            if other.is_idle:
                other.reply = other.actor.greet.remote()

    def _warn_if_unlike(self, host: str, difference: str | None) -> None:
        if difference and host not in self._unlike_hosts:
            self._unlike_hosts.add(host)
            self._notify(
                f"{host} rounds its arithmetic differently ({difference}). "
                "The plan is checked as usual, but another run may find another one."
            )

    def _share(self) -> tuple[int, bool]:
        """An equal part of the CPUs, or more if other pools ask for less; and whether any exist."""
        cpus = int(ray.cluster_resources().get("CPU", 0))
        names = [one["name"] for one in ray.util.list_named_actors(all_namespaces=True)]
        others = Counter(name.partition("/")[0] for name in names if name.startswith(_PREFIX))
        del others[self._name]
        share = max(cpus // (len(others) + 1), cpus - others.total(), min(cpus, 1))
        return min(share, self._most or share), bool(others)

    def _resize(self, wanted: int) -> None:
        for _ in range(wanted - len(self.members)):
            actor = self._remote.options(name=f"{self._name}/{next(self._numbers)}").remote()
            self.members.append(ActorState(actor, reply=actor.greet.remote(self._context[0])))
        spare = sorted((m for m in self.members if not m.is_busy), key=lambda m: bool(m.node))
        for member in spare[: max(len(self.members) - wanted, 0)]:
            self._dismiss(member)

    def _prepare(self) -> None:
        """One member on each node goes first, so that the others find what it compiled."""
        warm = {member.node for member in self.members if member.is_prepared}
        warming = {member.node for member in self.members if member.reply is not None} - warm
        for member in self.members:
            if not member.is_prepared and member.reply is None and member.node not in warming:
                member.reply = member.actor.use.remote(*self._context)
                warming |= {member.node} - warm

    def _check_patience(self) -> None:
        """Only time spent waiting counts, and not what the driver does between batches."""
        if any(member.node for member in self.members):
            self._waited = 0.0
            return
        before = self._waited
        self._waited += min(time.monotonic() - self._reviewed, 2 * _REVIEW_SECONDS)
        if self._waited > _PATIENCE_SECONDS and not self.allowed:
            raise ClusterError("the cluster has no CPU for workers; add a node, and resume the job")
        if before <= _LONG_WAIT < self._waited:
            self._notify("Waiting for a free CPU on the cluster.")

    def _dismiss(self, member: ActorState) -> None:
        self.members.remove(member)
        ray.kill(member.actor)


def _cannot_start(error: BaseException) -> ClusterError:
    return ClusterError(
        f"workers cannot start ({first_line(error)}); check that every node has this version of "
        "staffing and enough memory"
    )
