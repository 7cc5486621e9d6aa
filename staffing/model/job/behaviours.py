"""What callers do beyond waiting and hanging up: they come again, or leave a number."""

from typing import Self

from pydantic import model_validator

from staffing.model.core.errors import refuse
from staffing.model.core.part import Part
from staffing.model.core.units import Duration, Share
from staffing.model.job.distributions import Time


class Retrial(Part):
    """Callers who come again, as a call type's `redial` or `repeat`.

    Parameters
    ----------
    share
        The chance of coming again. It holds for every attempt, so it must be below 1.
    after
        The distribution of the time until then. A bare duration is the mean of an exponential
        distribution.
    """

    share: Share
    after: Time

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.share == 1:
            raise refuse(
                "if everyone always comes again, the calls never end; "
                "give a share below 1, such as 0.9",
                "share",
            )
        return self


class Callback(Part):
    """The offer to leave a number. Who takes it frees the line, and keeps their place.

    Parameters
    ----------
    after
        The wait at which it is offered, such as "60s". With "0s" it is offered at once.
    share
        Of the callers who are still waiting then, the share that takes it.
    """

    after: Duration
    share: Share
