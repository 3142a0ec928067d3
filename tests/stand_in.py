"""A stand-in for a part of the core. It is far quicker to make than a mock."""

from functools import partial
from types import SimpleNamespace


class Part(SimpleNamespace):
    """Notes the arguments of each call, and answers with the attribute `<method>_gives`."""

    def __init__(self, *made_of, **attributes):
        super().__init__(made_of=made_of, calls={}, **attributes)

    __eq__ = object.__eq__

    def __getattr__(self, method):
        return partial(self._called, method)

    def _called(self, method, *arguments):
        assert not any(isinstance(each, float) for each in arguments), "a float would allocate on a board"
        self.calls[method] = arguments
        return vars(self).get(f"{method}_gives")
