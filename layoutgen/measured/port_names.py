"""Which ports of a board a file was measured at, as its name or the user says."""

import re
from pathlib import Path
from typing import Literal, NamedTuple

from layoutgen.errors import InputError

_GIVEN = re.compile(r"\s*(\d(?:\s*[,;-]?\s*\d)*)\s*=(.+)", re.DOTALL)
_PORT, _BETWEEN = r"(?:ports?|p|j|out|in)[ _-]?", r"[ _,&+>-]*(?:(?:to|and|vs)[ _-]*)?"
# A digit of a longer number, of a decimal or of a word such as "rev2" or "3dB" is no port.
_START, _END = r"(?<![a-z\d])(?<!\d\.)", r"(?![a-z\d]|\.\d|[ _-]?(?:db|[kmg]hz|mm|mil|way)(?![a-z]))"
_WITH_WORDS = re.compile(rf"(?={_START}{_PORT}(\d){_BETWEEN}(?:{_PORT})?(\d){_END})")
_PARAMETER = re.compile(rf"{_START}s[_(]?(\d)[,_]?(\d){_END}")
_BARE = re.compile(rf"(?={_START}(\d){_BETWEEN}(\d){_END})")


class Named(NamedTuple):
    """`ports` count from 0, in the order of the analyser's. A name such as S31 or 31 gives only the "pair"."""

    path: Path
    ports: tuple[int, ...] = ()
    known: Literal["given", "order", "pair"] = "order"

    @classmethod
    def of(cls, typed: Path) -> "Named":
        """A file, or such as 1,3=FILE."""
        if not (given := _GIVEN.fullmatch(str(typed))) or typed.exists():
            return cls(typed)
        ports = tuple(int(digit) - 1 for digit in re.findall(r"\d", given[1]))
        return cls(Path(given[2].strip()).expanduser(), ports, "given")

    def flag(self) -> str:
        text = f"{','.join(str(port + 1) for port in self.ports)}={self.path}"
        return f'--measured "{text}"' if re.search(r"[^\w,=./\\:-]", text) else f"--measured {text}"

    def by_its_name(self, count: int) -> "Named":
        """For a two-port file of a board with `count` ports. The plainest way of naming that it has decides."""
        name = re.sub(r"(?<=[a-z])(?=[SP]\d|Port)", "_", self.path.stem).lower()
        for pattern in (_WITH_WORDS, _PARAMETER, _BARE):
            found = [(int(first) - 1, int(second) - 1) for first, second in pattern.findall(name)]
            pairs = {pair for pair in found if pair[0] != pair[1] and min(pair) >= 0 and max(pair) < count}
            if len(pairs) == 1:
                pair = pairs.pop()[:: -1 if pattern is _PARAMETER else 1]
                return Named(self.path, pair, "order" if pattern is _WITH_WORDS else "pair")
            if pairs or (found and pattern is _WITH_WORDS):
                break
        raise InputError(
            f"the name {self.path.name!r} does not tell which two of the board's {count} ports were measured; give"
            f" those at the analyser's ports 1 and 2, as in {self._replace(ports=(0, 2)).flag()}, or name it like"
            " p1_p3.s2p"
        )
