"""The errors that a user can cause, and can cure."""

from pydantic import ValidationError


class MergepointError(Exception):
    """A mistake in input or set-up. Its message names the cause and the place."""


def describe(error: ValidationError, most: int = 5) -> str:
    """One line for a validation failure: each field, what is wrong, and the value given."""
    problems = []
    for problem in error.errors(include_url=False)[:most]:
        place = ".".join(excerpt(str(part), quote=False) for part in problem["loc"])
        text = excerpt(problem["msg"].removeprefix("Value error, "), most=300, quote=False)
        if place and isinstance(problem["input"], str | int | float):
            text += f" (got {excerpt(problem['input'])})"
        problems.append(f"{place}: {text}" if place else text)
    if error.error_count() > most:
        problems.append(f"and {error.error_count() - most} more")
    return "; ".join(problems)


def excerpt(value: object, *, most: int = 60, quote: bool = True) -> str:
    """A user's value, short and with control characters escaped, so that it is safe to log."""
    text = repr(value) if quote or not str(value).isprintable() else str(value)
    return text if len(text) <= most else text[: most - 3] + "..."
