"""Packed designs give every bit back, also to the manual's recipe, and damage is noticed."""

import re
import tracemalloc
import zlib
from contextlib import closing
from functools import partial

import numpy as np
import pytest
from sqlalchemy import select

from algorithms.core.record import NEVER, Designs, Points
from tests.support.commands import ROOT
from tests.support.formats import query
from tracker.errors import StorageError
from tracker.locations import database_location
from tracker.storage import packing, reader, writer
from tracker.storage.bulk import insert_columns
from tracker.storage.models import Point
from tracker.storage.schema import open_database

# Both zeros and infinities, quiet and signalling NaNs with payloads, and the least subnormal.
ODD_BITS = np.array(
    [0, 1 << 63, 0x7FF << 52, 0xFFF << 52, (0x7FF8 << 48) + 5, (0x7FF << 52) + 1, 2**64 - 1, 1],
    dtype=np.uint64,
)


@pytest.fixture(scope="module")
def recipe():
    (text,) = re.findall(
        r"```python\n(.*?)\ndatabase =", (ROOT / "docs/schema.md").read_text("utf-8"), re.S
    )
    exec(text, names := {})
    return names["read_block"]


def random_designs(rng, count, width):
    def column():
        noise = rng.integers(0, 2**64, count, dtype=np.uint64)
        kinds = (
            noise,
            rng.choice(ODD_BITS, count),
            rng.choice(noise[: 1 + count // 3], count),
            rng.choice(ODD_BITS) + noise % np.uint64(300),
            np.maximum(0.1, rng.normal(size=count)).view(np.uint64),
            np.full(count, noise[0]),
        )
        return kinds[rng.integers(len(kinds))]

    values = np.column_stack([column() for _ in range(width)]).view(np.float64)
    return Designs(rng.integers(1, 40, count).cumsum() - 1, values)


def bits(designs):
    points, values = designs
    return points.tolist(), values.shape, values.tobytes()


def test_every_bit_comes_back(recipe):
    rng, packed = np.random.default_rng(1), 0
    shapes = [(1, 1), (1, 50), (2, 1), (900, 1), *rng.integers(1, (200, 12), (100, 2)).tolist()]
    for shape in shapes:
        designs = random_designs(rng, *shape)
        block = packing.pack(designs)
        assert bits(packing.unpack(block)) == bits(recipe(*block)) == bits(designs), shape
        assert block.size <= packing.plain(designs).size
        packed += block.encoding is not None
    assert 80 < packed < len(shapes)


@pytest.mark.parametrize("period", [1, 2**16 - 1, 2**16])
def test_repeats_from_far_back(period):
    cycle = np.random.default_rng(2).random(period)
    designs = Designs(np.arange(140_000), np.resize(cycle, (140_000, 1)))
    block = packing.pack(designs)
    assert bits(packing.unpack(block)) == bits(designs)
    assert (block.size < 8 * period + 9000) == (period < 2**16)


def test_values_that_share_a_hash_stay_apart():
    inverse = pow(int(packing._SCRAMBLE), -1, 2**64)
    twins = np.array([(k % 3) * inverse % 2**64 for k in range(600)], np.uint64)
    designs = Designs(np.arange(600), twins.view(np.float64)[:, None])
    assert (block := packing.pack(designs)).encoding
    assert bits(packing.unpack(block)) == bits(designs)


def test_the_order_of_bytes_and_of_rows_in_memory_does_not_matter():
    designs = random_designs(np.random.default_rng(3), 50, 4)
    other = Designs(designs.points.astype(">i8"), np.asfortranarray(designs.values.astype(">f8")))
    assert packing.pack(other) == packing.pack(designs)


def test_no_flipped_bit_or_cut_gives_other_designs():
    designs = random_designs(np.random.default_rng(4), 30, 3)
    block, refused = packing.pack(designs), 0
    for field in ("points", "variables"):
        data = getattr(block, field)
        for place in range(len(data)):
            flipped = data[:place] + bytes([data[place] ^ 1 << place % 8]) + data[place + 1 :]
            for damaged in (flipped, data[:place], data + data[place:]):
                try:
                    found = packing.unpack(block._replace(**{field: damaged}))
                except packing.Damaged:
                    refused += 1
                else:
                    assert bits(found) == bits(designs)  # zlib pads its stream.
    assert refused > 2.9 * block.size


def test_impossible_blocks_are_refused_in_little_memory():
    block = packing.pack(Designs(np.arange(80), np.zeros((80, 1))))
    base, encoding = bytes(8), packing.ENCODING
    blocks = [
        block._replace(points=packing.HEADER.pack(2**31, 2**31) + block.points[8:]),
        block._replace(variables=zlib.compress(bytes(10_000_000), 1)),
        block._replace(variables="text"),
        # Nothing but repeats: of themselves, and of a value before the first.
        block._replace(variables=zlib.compress(base + bytes(10) + bytes(160))),
        block._replace(variables=zlib.compress(base + bytes(10) + b"\1" * 80 + bytes(80))),
        packing.Block(b"", b"", encoding),
        packing.Block(b"", b""),
        packing.Block(bytes(8), bytes(24)),
    ]
    tracemalloc.start()
    try:
        for damaged in blocks:
            with pytest.raises(packing.Damaged):
                packing.unpack(damaged)
        assert tracemalloc.get_traced_memory()[1] < 1_000_000
    finally:
        tracemalloc.stop()


@pytest.fixture
def database(any_cli):
    with closing(open_database(database_location(any_cli.db), "create")) as opened:
        yield opened


def test_bulk_rows_come_back_and_leave_their_neighbours_alone(database):
    rng, stored = np.random.default_rng(5), {}
    for run, count, width in ((2, 900, 4), (5, 21_000, 2), (3, 500, 3), (1, 500, 2), (6, 1, 2)):
        objectives = rng.normal(size=(count, width))
        objectives[0, :2] = np.inf, 5e-324
        left = rng.choice([NEVER, 1, 2**31 - 1], count)
        stored[run] = Points(objectives, rng.integers(0, 300, count), left)
        database.write(partial(writer.store_points, run=run, points=stored[run]))
    for run, points in stored.items():
        found = database.read(partial(reader.points, run=run))
        assert all(map(np.array_equal, found, points)), run


def test_a_number_too_large_for_its_column_never_wraps_around(postgres):
    columns = {"point": [0], "entered_generation": [2**32 + 1], "f1": [0.0], "f2": [0.0]}
    with closing(open_database(database_location(postgres), "create")) as database:
        with pytest.raises(StorageError, match="too large"):
            database.write(lambda c: insert_columns(c, Point, {"run_id": 1}, **columns))
        assert not database.rows(select(Point))


def test_sqlite_pages_are_filled(cli):
    rng = np.random.default_rng(6)
    with closing(open_database(database_location(cli.db), "create")) as database:
        for run in range(2, 8):
            points = Points(rng.random((3000, 2)), np.arange(3000), np.full(3000, NEVER))
            database.write(partial(writer.store_points, run=run, points=points))
    ((pages,),) = query(cli.db, "PRAGMA page_count")
    query(cli.db, "VACUUM")
    ((least,),) = query(cli.db, "PRAGMA page_count")
    assert pages <= 1.04 * least  # In the order of their key, the rows take 1.1 times as many.
