"""CSV and its kin, as people save them, a block at a time."""

import csv
import io
import logging
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from ruralnet.inputs.formats.columns import Cells, Column, find_header, locate, no_header
from ruralnet.inputs.formats.containers import DataFile
from ruralnet.inputs.formats.encodings import GUESSED, LENIENT, detect_encoding
from ruralnet.support.errors import StudyError

SAMPLE_BYTES = 1 << 20
BLOCK_CHARS = 8 << 20
HEADER_ROWS = 100
SEPARATORS = ",;\t| "

# OpenCelliD's country dumps have no header. Mozilla's have the same columns.
CELL_DUMP = "radio mcc net area cell unit lon lat range samples changeable created updated averageSignal"
RADIOS = {"GSM", "UMTS", "CDMA", "LTE", "NR", "NBIOT"}

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Shape:
    separator: str
    header: list[str]
    rows_above_data: int


def read_delimited(file: DataFile, columns: Sequence[Column], encoding: str | None) -> Iterator[Cells]:
    sample = file.read(SAMPLE_BYTES)
    codec = detect_encoding(sample, encoding)
    guessed = not encoding and not codec.startswith("utf")
    try:
        shape = _find_shape(sample.decode(codec, LENIENT), columns, file)
        places = locate(columns, shape.header, file)
        headings = {key: shape.header[at] for key, at in places.items()}
        with file.open() as stream:
            text = io.TextIOWrapper(stream, codec, LENIENT)
            done = len(list(islice(_rows(text, shape.separator), shape.rows_above_data)))
            for block in _blocks(text):
                found = _parse_regular(block, shape, places) or _parse_ragged(
                    block, shape, places, done, file
                )
                if guessed and "name" in found and not pc.all(pc.string_is_ascii(found["name"])).as_py():
                    guessed = False
                    logger.warning(GUESSED, file.name, codec)
                count = len(found["lon"])
                yield Cells(found, np.arange(count) + done + 1, shape.separator, headings)
                done += count
    except csv.Error as error:
        raise StudyError(f"cannot read {file} as a table ({error}); look for a quote left open") from None
    except (UnicodeError, LookupError) as error:
        if not encoding:
            raise
        raise StudyError(f"cannot read {file} as {encoding} ({error}); correct `encoding`") from None


def _rows(lines: IO[str], separator: str) -> Iterator[list[str]]:
    if separator == " ":
        return csv.reader((line.strip() for line in lines), delimiter=" ", skipinitialspace=True)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _find_shape(sample: str, columns: Sequence[Column], file: DataFile) -> _Shape:
    if len(re.findall("[\0-\x08]", sample.rstrip("\0"))) > max(len(sample) / 100, 2):
        raise StudyError(f"{file} is not a table, raster or vector file that ruralnet knows")
    tried = []
    for separator in SEPARATORS:
        try:
            rows = list(islice(_rows(io.StringIO(sample, None), separator), HEADER_ROWS))
        except csv.Error:
            continue
        if (at := find_header(rows, columns)) is not None:
            return _Shape(separator, rows[at], at + 1)
        for at, row in enumerate(rows[:10]):
            if len(row) >= len(CELL_DUMP.split()) - 1 and row[0].strip().upper() in RADIOS:
                if at == 0 or sum(map(bool, rows[at - 1])) < 4:
                    return _Shape(separator, CELL_DUMP.split(), at)
                break
        if separator != " ":
            tried += rows
    raise no_header(tried, columns, file)


def _blocks(text: IO[str]) -> Iterator[str]:
    while block := text.read(BLOCK_CHARS):
        block += text.readline()
        if block.count('"') % 2:  # the block ends inside a cell of several lines
            for line in islice(text, 1000):
                block += line
                if line.count('"') % 2:
                    break
        yield block.replace("\0", "").rstrip("\x1a") or "\n"


def _parse_regular(block: str, shape: _Shape, places: dict[str, int]) -> dict[str, pa.Array] | None:
    """Arrow's parser, much faster than Python's. It needs every row to be as long as the header."""
    if shape.separator == " " or f'{shape.separator} "' in block:
        return None
    names = [str(at) for at in range(len(shape.header))]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(block.encode()),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=8 * BLOCK_CHARS),
            pyarrow.csv.ParseOptions(
                delimiter=shape.separator, newlines_in_values=True, ignore_empty_lines=False
            ),
            pyarrow.csv.ConvertOptions(
                include_columns=sorted({names[at] for at in places.values()}),
                column_types=dict.fromkeys(names, pa.string()),
            ),
        )
    except pa.ArrowInvalid:
        return None
    if table.num_rows != block.count("\n") + (not block.endswith("\n")):
        return None  # a cell of several lines, which may be a quote left open
    return {key: table[names[at]].combine_chunks() for key, at in places.items()}


def _parse_ragged(
    block: str, shape: _Shape, places: dict[str, int], done: int, file: DataFile
) -> dict[str, pa.Array]:
    rows = list(_rows(io.StringIO(block), shape.separator))
    width = len(shape.header)
    for number, row in enumerate(rows, done + 1):
        # A separator too many shifts every value after it into the wrong column.
        if any(cell.strip() for cell in row[width:]):
            raise StudyError(
                f"{file}, row {number}: has {len(row)} values under {width} headings; "
                f"put quotes around any value with {shape.separator!r} in it"
            )
        if any("\n" in cell and cell.count(shape.separator) >= width - 1 > 0 for cell in row):
            raise StudyError(
                f"{file}, row {number}: a quote is left open and takes in the next rows; close it"
            )
    return {
        key: pa.array([row[at] if at < len(row) else "" for row in rows], pa.string())
        for key, at in places.items()
    }
