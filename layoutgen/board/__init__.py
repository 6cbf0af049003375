"""A printed circuit board as one value. Lengths are in mm."""

from layoutgen.board.model import Board, Port, Via
from layoutgen.board.parts import Component
from layoutgen.board.substrate import Substrate

__all__ = ["Board", "Component", "Port", "Substrate", "Via"]
