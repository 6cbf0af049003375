"""X2 attributes: what a file says about itself, its apertures and its objects."""

from typing import NamedTuple


class Labels(NamedTuple):
    """The attributes of one object."""

    function: str = ""
    component: str = ""
    pin: str = ""
    net: str = ""
    footprint: str = ""
    value: str = ""


NO_LABELS = Labels()


class Attributes:
    def __init__(self) -> None:
        self.file: dict[str, str] = {}
        self._current: dict[str, str] = {}

    def apply(self, command: str) -> None:
        name, _, value = command[2:].strip().partition(",")
        if command.startswith("TF"):
            self.file[name] = value
        elif not command.startswith("TD"):
            self._current[name] = value
        elif name:
            self._current.pop(name, None)
        else:
            self._current.clear()

    @property
    def aperture_function(self) -> str:
        return self._current.get(".AperFunction", "").partition(",")[0]

    def labels(self, aperture_function: str) -> Labels:
        component, pin, *_ = f"{self._current.get('.P', '')},".split(",")
        others = (self._current.get(name, "") for name in (".N", ".CFtp", ".CVal"))
        return Labels(aperture_function, component or self._current.get(".C", ""), pin, *others)
