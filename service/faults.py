"""Pydantic's complaints as messages that can be translated."""

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from engine.messages import InputError, Message

_NUMBER = Message("Give a number.")
_WHOLE_NUMBER = Message("Give a whole number.")
_DATE = Message("Give a date as year-month-day.")
_LIST = Message("Give a list.")
_TRUTH = Message("Give true or false.")
_TABLE = Message("Give names with their values.")
_BY_TYPE = {
    "missing": Message("This is required."),
    "extra_forbidden": Message("This name is not known."),
    "float_parsing": _NUMBER,
    "float_type": _NUMBER,
    "finite_number": _NUMBER,
    "int_parsing": _WHOLE_NUMBER,
    "int_type": _WHOLE_NUMBER,
    "int_from_float": _WHOLE_NUMBER,
    "date_parsing": _DATE,
    "date_type": _DATE,
    "date_from_datetime_parsing": _DATE,
    "string_type": Message("Give text."),
    "greater_than": Message("Give more than {gt}."),
    "greater_than_equal": Message("Give {ge} or more."),
    "less_than": Message("Give less than {lt}."),
    "less_than_equal": Message("Give {le} or less."),
    "string_too_short": Message("Use at least {min_length} characters."),
    "string_too_long": Message("Use at most {max_length} characters."),
    "too_short": Message("Give at least {min_length} values."),
    "too_long": Message("Give at most {max_length} values."),
    "list_type": _LIST,
    "tuple_type": _LIST,
    "bool_type": _TRUTH,
    "bool_parsing": _TRUTH,
    "model_type": _TABLE,
    "dict_type": _TABLE,
    "literal_error": Message("Choose from {expected}."),
}


class FieldErrors(InputError):
    """Several refusals at once, by field."""

    def __init__(self, faults: dict[str, Message]) -> None:
        listed = [
            Message("{field}: {fault}", {"field": field, "fault": fault}) if field else fault
            for field, fault in faults.items()
        ]
        super().__init__(Message("Invalid input. {faults}", {"faults": listed[:20]}))
        self.faults = faults


def field_errors(error: ValidationError) -> FieldErrors:
    faults: dict[str, Message] = {}
    for fault in error.errors(include_input=False, include_url=False)[:200]:
        cause = fault.get("ctx", {}).get("error")
        inner = [cause.field] if isinstance(cause, InputError) and cause.field else []
        faults.setdefault(".".join(map(str, [*fault["loc"], *inner])), _message(fault))
    return FieldErrors(faults)


def faults_of(error: InputError) -> dict[str, Message]:
    """By field, where the empty name stands for the input as a whole."""
    return error.faults if isinstance(error, FieldErrors) else {error.field or "": error.message}


def _message(fault: ErrorDetails) -> Message:
    context = fault.get("ctx", {})
    if isinstance(context.get("error"), InputError):
        message: Message = context["error"].message
        return message
    if known := _BY_TYPE.get(fault["type"]):
        values = {name: f"{v:,.15g}" if isinstance(v, float) else str(v) for name, v in context.items()}
        return Message(known.template, values)
    return Message("{cause}", {"cause": fault["msg"].removeprefix("Value error, ")})
