"""Folders as a build writes them, for small filters of each kind. No field is solved."""

import hashlib
import zipfile
from dataclasses import dataclass, replace
from pathlib import Path

from with_parts import loaded, low_pass

from cells import Assembly, feed, line, open_stub, tee, via
from layoutgen.artwork.read import read_artwork
from layoutgen.artwork.write.gerber import GerberImage
from layoutgen.checks.files.findings import Findings
from layoutgen.checks.files.readback import read_back
from layoutgen.fab import layers
from layoutgen.fab.board import make_board
from layoutgen.fab.files import write_artwork
from layoutgen.fab.package import write_extras, write_fab_zip
from layoutgen.spec.load import load_spec
from layoutgen.store.board_record import BoardRecord, board_record, placed_cell
from layoutgen.store.first_release import with_whole_board
from layoutgen.store.folder import manifest
from layoutgen.store.record import Design


def stub(width=1100, feed_length=3000):
    whole = Assembly("filter")
    first = whole.place("feed 1", feed(width, feed_length))
    junction = whole.join("tee C1", tee(width, 400, 2000), "in", first.ports["out"]).ports
    whole.join("stub C1", open_stub(2000, 5000), "in", junction["stub"])
    middle = whole.join("line L2", line(400, 5000), "in", junction["out"])
    junction = whole.join("tee C3", tee(400, width, 2000), "in", middle.ports["out"]).ports
    whole.join("stub C3", open_stub(2000, 5000), "in", junction["stub"])
    last = whole.join("feed 2", feed(width, feed_length), "in", junction["out"])
    return whole, {"in": first.ports["in"], "out": last.ports["out"]}


def coupled(width=1100):
    """Three pieces, 0.16 mm apart, and port 2 further up than port 1."""
    whole = Assembly("filter")
    first = whole.place("feed 1", feed(width, 9000))
    whole.place("resonator 1", line(width, 12000), (3000, width + 160))
    last = whole.place("feed 2", feed(width, 9000), (9000, 2 * (width + 160)))
    return whole, {"in": first.ports["in"], "out": last.ports["out"]}


def interdigital(width=1100):
    """Three grounded resonators, of which the outer two are tapped."""
    whole = Assembly("filter")
    first = whole.place("feed 1", feed(width, 3000))
    for index, via_y in enumerate((-2400, 8400, -2400)):
        whole.place(f"resonator {index + 1}", line(1200, 12000), (3600 + 1400 * index, -3000), 90)
        whole.place(f"via {index + 1}", via(400, 800), (3600 + 1400 * index, via_y))
    last = whole.place("feed 2", feed(width, 3000), (7000, 0))
    return whole, {"in": first.ports["in"], "out": last.ports["out"]}


def untapped(width=1100):
    """Grounded resonators no wider than their vias' pads, 0.16 mm from each other and from the feeds' ends."""
    whole = Assembly("filter")
    first = whole.place("feed 1", feed(width, 3000))
    for index, via_y in enumerate((-2600, 8600)):
        whole.place(f"resonator {index + 1}", line(800, 12000), (3560 + 960 * index, -3000), 90)
        whole.place(f"via {index + 1}", via(400, 800), (3560 + 960 * index, via_y))
    last = whole.place("feed 2", feed(width, 3000), (5080, 5000))
    return whole, {"in": first.ports["in"], "out": last.ports["out"]}


ROGERS = {"substrate.laminate": "RO4350B", "substrate.height": "0.762 mm"}
KINDS = {
    "stub": (stub, ROGERS),
    "coupled": (coupled, {"substrate.height": "0.508 mm", "board.mounting_holes": True}),
    "interdigital": (interdigital, ROGERS),
    "untapped": (untapped, ROGERS),
    "masked": (interdigital, ROGERS | {"substrate.mask": "20 um", "substrate.lid": "6 mm"}),
    "four layers": (stub, {"substrate.stackup": "JLC7628", "board.fab": "jlcpcb"}),
    "wide feeds": (lambda: stub(3000, 2000), {"board.connector": "none"}),
    "parts": (low_pass, {"substrate.laminate": "FR-4", "substrate.thickness": "1.6 mm", "board.fab": "jlcpcb"}),
    "masked parts": (lambda: loaded("0402"), ROGERS | {"substrate.mask": "20 um", "board.fab": "pcbway"}),
    "loaded lines": (lambda: loaded("1206"), ROGERS | {"board.etch_compensation": "30 um"}),
}


@dataclass(frozen=True)
class Written:
    design: Design
    folder: Path

    def file(self, ending):
        """Such as ".gtl" or "-fab-note.txt"."""
        name = f"{self.design.spec.file_stem}{ending}"
        return next((path for path in [self.folder / "gerber" / name] if path.exists()), self.folder / name)

    def edit(self, ending, old, new):
        text = self.file(ending).read_text("utf-8")
        assert old in text
        self.file(ending).write_bytes(text.replace(old, new).encode())

    def repacked(self, digests=False):
        """With the zip, and if asked the record's digests, made to match the files."""
        spec = self.design.spec
        with zipfile.ZipFile(self.file("-fab.zip"), "w") as archive:
            for member in layers.zip_members(
                self.folder, spec.file_stem, spec.substrate.stack, bool(self.design.board.parts)
            ):
                if member.exists():
                    archive.write(member, member.name)
        if not digests:
            return self
        paths = {name: self.folder / name for name in self.design.files}
        files = {name: hashlib.sha256(path.read_bytes()).hexdigest() for name, path in paths.items() if path.exists()}
        return replace(self, design=self.design.model_copy(update={"files": files}))

    def read(self):
        return read_back(self.design, self.folder)

    def judged(self, check):
        """What one check of a whole folder, such as `check_note`, finds: its faults and its warnings."""
        found = Findings()
        check(self.folder, with_whole_board(self.design), found)
        return "; ".join(failure.detail for failure in found.failures), found.warnings

    def redraw(self, ending, change):
        """Plot a Gerber file again, with its attributes, as `change` makes its area."""
        before = read_artwork(self.file(ending))
        image = GerberImage("edited", before.file_function, before.file_polarity == "Negative")
        image.fill(change(before.copper), "Conductor")
        image.write(self.file(ending))

    def box(self, label):
        return next(cell.box_mm for cell in self.design.cells if cell.label == label)

    def failures(self):
        return {check.name: check.detail for check in self.read().checks if check.passed is False}


def write(kind, folder):
    draw, overrides = KINDS[kind]
    whole, ports = draw()
    return write_part(whole.finish(ports), whole.placements, overrides, folder)


def write_part(part, placements, overrides, folder):
    spec = load_spec(None, {"name": "small"} | overrides)
    board = make_board(part, spec)
    write_artwork(board, spec, folder)
    write_extras(board, spec, part, [("lines", 0.4)], folder)
    write_fab_zip(spec, folder, bool(board.board.parts))
    design = Design.model_construct(
        spec=spec,
        ports=board.ports,
        cells=tuple(placed_cell(placement, *board.filter_origin_mm) for placement in placements),
        board=BoardRecord.model_validate_json(board_record(board, folder, spec.file_stem).model_dump_json()),
        files=manifest(folder),
    )
    return Written(design, folder)
