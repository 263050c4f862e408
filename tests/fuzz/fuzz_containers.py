"""Containers taken apart for the fuzzer and put together again, with sound checksums.

Without this nearly every mutation would end at a checksum, and never reach a parser.
"""

import io
import json
import sqlite3
import struct
import zipfile
import zlib
from contextlib import closing, suppress

from fuzz_target import SEPARATOR

from depthscope.processing.recorder import dscope_file


def join_members(members):
    return SEPARATOR.join(name.encode() + b"\n" + content for name, content in members.items())


def unzipped(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return join_members({name: archive.read(name) for name in archive.namelist()})


def zipped(data):
    parts = (part.partition(b"\n") for part in data.split(SEPARATOR))
    members = {name[:80].replace(b"\0", b"").decode("latin-1"): rest for name, _, rest in parts}
    with zipfile.ZipFile(
        file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1
    ) as archive:
        for name, content in members.items():
            archive.writestr(name or "x", content)
    return file.getvalue()


def deflated_matlab(data):
    """A version 5 file with each variable compressed, as version 7 has them."""
    out, at = data[:128], 128
    while at + 8 <= len(data):
        end = at + 8 + int.from_bytes(data[at + 4 : at + 8], "little")
        packed = zlib.compress(data[at:end], 1)
        out, at = out + struct.pack("<II", 15, len(packed)) + packed, end
    return out


def dumped_database(path):
    """The facts, then one row a line, as JSON; then each row of samples, inflated."""
    with dscope_file.reading(path) as database:
        lines, blobs = [dscope_file.get_facts(database)], []
        for table in dscope_file.TABLES:
            for _, *row in database.execute(f"SELECT * FROM {table}"):
                if table == "samples":
                    blobs.append(zlib.decompress(row.pop()))
                lines.append([table, *row])
    return SEPARATOR.join(["\n".join(map(json.dumps, lines)).encode(), *blobs])


def database(data):
    text, *blobs = data.split(SEPARATOR)
    with closing(sqlite3.connect(":memory:")) as made:
        dscope_file.lay_out(made, {})
        for line in text.split(b"\n"):
            with suppress(ValueError, TypeError, LookupError, OverflowError, sqlite3.Error):
                if isinstance(fields := json.loads(line), dict):
                    dscope_file.put_facts(made, fields)
                    continue
                if fields[0] == "samples":
                    fields.append(zlib.compress(blobs.pop(0), 1))
                dscope_file.put_rows(made, fields[0], [fields[1:]])
        made.commit()
        return made.serialize()
