"""Dividers and couplers: lines that meet in tees, and so close loops."""

from layoutgen.topologies.dividers.branch_line import BranchLine
from layoutgen.topologies.dividers.coupled_line import CoupledLine
from layoutgen.topologies.dividers.rat_race import RatRace
from layoutgen.topologies.dividers.wilkinson import Wilkinson

TOPOLOGIES = [Wilkinson(), BranchLine(), CoupledLine(), RatRace()]
