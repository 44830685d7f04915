"""What a study is: an input model, a calculation, and a report that the terminal and the dashboard both show."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Generic, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict

from engine.messages import Message
from service.reports.blocks import Block

Progress = Callable[[float], None]
"""Told the share done, 0 to 1. It raises to cancel the work."""

Result = dict[str, Any]
"""Plain JSON values. A `Message` may stand anywhere in it, and is rendered on the way out."""

Name = Annotated[str, BeforeValidator(lambda value: str(value) if type(value) is int else value)]
"""Text that may be written as a whole number, as the grades 1 to 5 often are."""


class StudyInput(BaseModel):
    """Base of every input model: an unknown key, NaN or `true` for a number is refused."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, frozen=True)


InputT = TypeVar("InputT", bound=StudyInput)


@dataclass(frozen=True)
class Study(Generic[InputT]):
    """`report` reads only the result, so that a stored result can be shown again in any language.

    `check` raises those refusals of `run` that take no time to find, so that they need not wait for a job.
    """

    title: Message
    summary: Message
    input_model: type[InputT]
    run: Callable[[InputT, Progress], Result]
    report: Callable[[Result], Sequence[Block]]
    check: Callable[[InputT], object] | None = None
