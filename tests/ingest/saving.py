"""Packs bytes, and saves rows, as people's programs do."""

import bz2
import gzip
import io
import lzma
import tarfile
import zipfile
from xml.sax.saxutils import escape

import pyarrow as pa


def zipped(**members):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return data.getvalue()


def tarred(**members):
    with tarfile.open(fileobj=(data := io.BytesIO()), mode="w") as archive:
        for name, content in members.items():
            (header := tarfile.TarInfo(f"./day/{name}")).size = len(content)
            archive.addfile(header, io.BytesIO(content))
    return data.getvalue()


def zstd(data):
    return pa.compress(data, "zstd", asbytes=True)


PACKERS = {
    "gzip": lambda data: gzip.compress(data, mtime=0),
    "bzip2": bz2.compress,
    "xz in two parts": lambda data: b"".join(
        lzma.compress(p, preset=0) for p in (data[:9], data[9:])
    ),
    "zstd in two parts": lambda data: zstd(data[:9]) + zstd(data[9:]),
    "zip": lambda data: zipped(**{"__MACOSX/._a": b"\0\5", "a": data}),
    "tar": lambda data: tarred(a=data),
    "gzip in tar in zstd": lambda data: zstd(tarred(a=gzip.compress(data, mtime=0))),
}


def workbook(rows, extra=""):
    """The least .xlsx file. `extra` is more XML for its sheet."""

    def cell(value):
        if isinstance(value, str):
            return f'<c t="inlineStr"><is><t>{escape(value)}</t></is></c>'
        return (
            f'<c t="b"><v>{value:d}</v></c>'
            if isinstance(value, bool)
            else f"<c><v>{value}</v></c>"
        )

    sheet = "".join(f"<row>{''.join(map(cell, row))}</row>" for row in rows)
    kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    link = '<Relationships><Relationship Id="r1" Type="{}" Target="{}"/></Relationships>'.format
    parts = {
        "_rels/.rels": link(f"{kind}/officeDocument", "xl/workbook.xml"),
        "xl/workbook.xml": f'<workbook xmlns:r="{kind}"><sheets>'
        '<sheet name="Day" sheetId="1" r:id="r1"/></sheets></workbook>',
        "xl/_rels/workbook.xml.rels": link(f"{kind}/worksheet", "worksheets/sheet1.xml"),
        "xl/worksheets/sheet1.xml": f"<worksheet><sheetData>{sheet}{extra}</sheetData></worksheet>",
    }
    return zipped(**parts)
