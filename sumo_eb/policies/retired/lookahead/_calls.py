"""Lets a constructor or a function take the arguments that it took in an earlier release."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

_Class = TypeVar("_Class", bound=type)
_Function = TypeVar("_Function", bound=Callable[..., Any])


def also_built_as(earlier: Callable[..., tuple[Any, ...]]) -> Callable[[_Class], _Class]:
    """Make a class take `earlier`'s parameters too. It turns them into its own, in order."""

    def decorate(kind: Any) -> Any:
        init = kind.__init__
        today, before = inspect.signature(init), inspect.signature(earlier)

        @wraps(init)
        def either(self: object, *args: Any, **named: Any) -> None:
            if not _fits(today, self, *args, **named) and _fits(before, self, *args, **named):
                args, named = earlier(self, *args, **named), {}
            init(self, *args, **named)

        either.earlier = earlier  # type: ignore[attr-defined]
        kind.__init__, kind.__signature__ = either, inspect.signature(init.__get__(kind))
        return kind

    return decorate


def or_the_windows_own(function: _Function) -> _Function:
    """Hand the call to a window that has a method of this name, as the first release's has."""

    @wraps(function)
    def either(window: object, *args: Any, **named: Any) -> Any:
        own = getattr(window, function.__name__, None)
        return own(*args, **named) if own else function(window, *args, **named)

    return cast(_Function, either)


def _fits(signature: inspect.Signature, /, *args: Any, **named: Any) -> bool:
    try:
        signature.bind(*args, **named)
    except TypeError:
        return False
    return True
