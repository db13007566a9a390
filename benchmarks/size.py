"""Bytes a sample on the wire and stored, for each set of real recordings.

Run as `python -m benchmarks.size CORPUS_FOLDER`.
"""

import argparse
import random
from datetime import UTC, datetime
from pathlib import Path

import cbor2
import numpy as np

from analytics import Recording
from benchmarks.corpus import Corpus
from companion.epochs import cut
from trackers import wire
from trackers.devices.storage import bundle_format

START = 1_772_960_400.0
FORMATS = {
    "CBOR+zstd": (wire.CBOR, "zstd"),
    "CBOR+deflate": (wire.CBOR, "deflate"),
    "JSON+gzip": (wire.JSON, "gzip"),
}


def measure(recording: Recording) -> list[int]:
    """Count the samples, then the bytes of one sync in each format, in rows, and in a file."""
    epochs = list(cut(recording, START))
    batch = wire.Batch(epochs, sent_at=START)
    samples = sum(np.count_nonzero(~np.isnan(c.samples)) for c in recording.channels.values())
    sent = [
        len(wire.encode_body(wire.batch_document(batch, packed=kind == wire.CBOR), kind, encoding))
        for kind, encoding in FORMATS.values()
    ]
    in_rows = sum(len(wire.pack_epoch(epoch)) for epoch in epochs)
    return [int(samples), *sent, in_rows, len(bundle_format.encode(map(_entry, epochs)))]


def _entry(epoch: wire.Epoch) -> bundle_format.Entry:
    end = epoch.start + epoch.duration_s
    arrival = datetime.fromtimestamp(end + random.random(), UTC)
    data = cbor2.dumps(wire.epoch_document(epoch))
    values = (epoch.id, epoch.digest(), epoch.start, end, 0.0, "", [], arrival, None, data)
    return dict(zip(bundle_format.COLUMNS, values, strict=True))


def _print_row(name: str, counts: list[int]) -> None:
    samples, *sizes = counts
    print(f"| {name} | {samples:,} |", *(f"{size / samples:.2f} |" for size in sizes))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="a folder with one folder of .npz files a set")
    folder = parser.parse_args().corpus
    names = sorted({path.parent.name for path in folder.glob("*/*.npz")})
    if not names:
        parser.error(f"{folder} has no folders of .npz files")
    print("| Set | Samples |", *(f"{name} |" for name in FORMATS), "In rows | In a file |")
    print("|---" * (len(FORMATS) + 4) + "|")
    rows = []
    for name in names:
        cases = Corpus(folder).cases(name)
        rows.append(np.sum([measure(case.recording) for case in cases], axis=0).tolist())
        _print_row(name, rows[-1])
    _print_row("all", np.sum(rows, axis=0).tolist())


if __name__ == "__main__":
    main()
