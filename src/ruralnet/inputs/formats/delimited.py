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

from ruralnet.inputs.formats.columns import Column, RowBatch, plain
from ruralnet.inputs.formats.containers import DataFile
from ruralnet.inputs.formats.headers import (
    FORMS,
    HEADER_ROWS,
    Form,
    Header,
    find_header,
    no_header,
    text_columns,
)
from ruralnet.inputs.formats.notes_and_totals import TOTAL_WORDS, says_total
from ruralnet.model.records import Bools
from ruralnet.support.encodings import GUESSED, LENIENT, detect_encoding
from ruralnet.support.errors import StudyError
from ruralnet.support.file_summary import summary_of
from ruralnet.support.plausible import warn
from ruralnet.support.words import first_few

SAMPLE_BYTES = 1 << 20
BLOCK_CHARS = 8 << 20
SEPARATORS = ",;\t| "

# OpenCelliD's country dumps have no header. Mozilla's have the same columns.
CELL_DUMP = "radio mcc net area cell unit lon lat range samples changeable created updated averageSignal"
RADIOS = {"GSM", "UMTS", "CDMA", "LTE", "NR", "NBIOT"}

# A heading such as "Coordinates (lat, lon)" falls into two at its spaces, so those are tried last.
_TRIES: list[tuple[Form, str]] = [
    *((form, separator) for form in FORMS for separator in SEPARATORS.strip(" ")),
    ("apart", " "),
]
_REMARKS = r"|notes?|comments?|remarks?|description|observations?|source|(\w+ )?name|village|district"

csv.field_size_limit(max(csv.field_size_limit(), 2**31 - 1))  # a cell of WKT may hold a country's coverage

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Layout:
    separator: str
    header: list[str]
    places: dict[str, int]

    count_at: int | None
    """The place of a count whose thousands commas would part it in two."""


def read_delimited(file: DataFile, columns: Sequence[Column], encoding: str | None) -> Iterator[RowBatch]:
    sample = file.read(SAMPLE_BYTES)
    codec = detect_encoding(sample, encoding)
    guessed = not encoding and not codec.startswith("utf")
    try:
        separator, header = _find_header(sample.decode(codec, LENIENT), columns, file)
        places = header.places(columns, file)
        counts = (
            places[c.key] for c in columns if c.holds == "count" and c.key in places and separator == ","
        )
        layout = _Layout(separator, header.names, places, next(counts, None))
        headings = {key: header.names[at] for key, at in places.items()}
        if not codec.startswith("utf"):
            summary_of(file).used("encoding", codec)
        with file.open() as stream:
            text = io.TextIOWrapper(stream, codec, LENIENT)
            done = len(list(islice(_rows(text, separator), header.rows_above_data)))
            for block in _blocks(text):
                found = _parse_regular(block, layout)
                totals = None
                if found is None:
                    found, totals = _parse_ragged(block, layout, done, file)
                if guessed and "name" in found and not pc.all(pc.string_is_ascii(found["name"])).as_py():
                    guessed = False
                    logger.warning(GUESSED, file.name, codec)
                count = len(next(iter(found.values())))
                yield RowBatch(found, np.arange(count) + done + 1, separator, headings, totals)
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


def _find_header(sample: str, columns: Sequence[Column], file: DataFile) -> tuple[str, Header]:
    """The separator, and the header that it gives."""
    if len(re.findall("[\0-\x08]", sample.rstrip("\0"))) > max(len(sample) / 100, 2):
        raise StudyError(f"{file} is not a table, raster or vector file that ruralnet knows")
    tried = []
    unplaced = []
    for form, separator in _TRIES:
        try:
            rows = list(islice(_rows(io.StringIO(sample, None), separator), HEADER_ROWS))
        except csv.Error:
            continue
        if header := find_header(rows, columns, [form]):
            if header.is_placed:
                return separator, header
            unplaced.append((separator, header))
        for at, row in enumerate(rows[:10]):
            if len(row) >= len(CELL_DUMP.split()) - 1 and row[0].strip().upper() in RADIOS:
                if at == 0 or sum(map(bool, rows[at - 1])) < 4:
                    return separator, Header(CELL_DUMP.split(), at)
                break
        if separator != " ":
            tried += rows
    if unplaced:  # under a wrong separator, a whole row may look like one long heading
        return max(unplaced, key=lambda found: len(found[1].names))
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


def _parse_regular(block: str, layout: _Layout) -> dict[str, pa.Array] | None:
    """Arrow's parser, much faster than Python's. It needs every row to be as long as the header."""
    if layout.separator == " " or f'{layout.separator} "' in block:
        return None
    if pc.match_substring_regex(pa.scalar(block), rf"(?i)\b(sub)?({TOTAL_WORDS})|итого|всего").as_py():
        return None  # the word may be in any column
    places = layout.places
    names = [str(at) for at in range(len(layout.header))]
    remarks = [layout.count_at + 1] if layout.count_at is not None and _before_remarks(layout) else []
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(block.encode()),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=8 * BLOCK_CHARS),
            pyarrow.csv.ParseOptions(
                delimiter=layout.separator, newlines_in_values=True, ignore_empty_lines=False
            ),
            pyarrow.csv.ConvertOptions(
                include_columns=sorted({names[at] for at in (*places.values(), *remarks)}),
                column_types=dict.fromkeys(names, pa.string()),
            ),
        )
    except pa.ArrowInvalid:
        return None
    if table.num_rows != block.count("\n") + (not block.endswith("\n")):
        return None  # a cell of several lines, which may be a quote left open
    if remarks and pc.any(pc.match_substring_regex(table[names[remarks[0]]], r"^\d{3}$")).as_py():
        return None
    return {key: table[names[at]].combine_chunks() for key, at in places.items()}


def _parse_ragged(
    block: str, layout: _Layout, done: int, file: DataFile
) -> tuple[dict[str, pa.Array], Bools | None]:
    rows = list(_rows(io.StringIO(block), layout.separator))
    width = len(layout.header)
    for number, row in enumerate(rows, done + 1):
        # A separator too many shifts every value after it into the wrong column.
        if any(cell.strip() for cell in row[width:]):
            raise StudyError(
                f"{file}, row {number}: has {len(row)} values under {width} headings; "
                f"put quotes around any value with {layout.separator!r} in it"
            )
        if any("\n" in cell and cell.count(layout.separator) >= width - 1 > 0 for cell in row):
            raise StudyError(
                f"{file}, row {number}: a quote is left open and takes in the next rows; close it"
            )
    if layout.count_at is not None:
        _join_thousands(rows, layout.count_at, layout, done, file)
    return text_columns(rows, layout.places), says_total(rows)


def _before_remarks(layout: _Layout) -> bool:
    """Whether the column after the count is one of words, in which 250 has no business."""
    after = layout.header[(layout.count_at or 0) + 1 :]
    return bool(after and re.fullmatch(_REMARKS, plain(after[0])))


def _join_thousands(rows: list[list[str]], at: int, layout: _Layout, done: int, file: DataFile) -> None:
    """Join counts such as 1,250 that have no quotes, and so spill into a column that was left empty."""
    shortest = min((len(row) for row in rows if len(row) > at), default=0)
    for_words = _before_remarks(layout)
    joined = []
    unsure = []
    for number, row in enumerate(rows, done + 1):
        if not (parts := re.match(r"[1-9]\d{0,2}(,\d{3}(?=,|$))+", ",".join(row[at:]))) or "," in row[at]:
            continue
        spare = len(row) - shortest
        if spare and (for_words or len(row) > len(layout.header)):
            groups = min(parts[0].count(","), spare)
        else:
            groups = parts[0].count(",") * (for_words and not any(row[at + 1 + parts[0].count(",") :]))
        if groups:
            joined.append((number, ",".join(row[at : at + groups + 1])))
            row[at : at + groups + 1] = ["".join(row[at : at + groups + 1])]
        elif spare:
            unsure.append((number, parts[0]))
    for found, how in (
        (joined, "was read as one number"),
        (unsure, "was read as two values and may be one number"),
    ):
        if found:
            where = f"{file.name}, row {first_few([number for number, _ in found], 1)}"
            warn(where, f"{found[0][1]} {how}", "Remove the thousands commas, or put quotes around them.")
