import gzip
import zipfile

import pytest
from numpy.testing import assert_array_equal

from companion.readers import ReadError, archives, open_source, opening
from tests.readers.files import PPG, START, T, read, saved, table, zipped

TEXT = table("time,ppg", START + T, PPG).encode()


PACKED = {
    "gzip": gzip.compress(TEXT),
    "zip": zipped({"run/a.csv": TEXT, "__MACOSX/run/._a.csv": TEXT, "run/photo.jpg": bytes(99)}),
    "gzip in zip": zipped({"a.gz": gzip.compress(TEXT)}),
    "zip in gzip": gzip.compress(zipped({"a": TEXT})),
    "zip in zip": zipped({"inner.zip": zipped({"a": TEXT})}),
}


@pytest.mark.parametrize("content", PACKED.values(), ids=PACKED)
def test_packing_is_recognised_by_content(tmp_path, content):
    assert_array_equal(read(saved(tmp_path, content, "upload.bin"))[1]["ppg_green"], PPG)


def test_a_members_name_never_reaches_the_disk(tmp_path, monkeypatch):
    names = {"../up.csv": TEXT, str(tmp_path / "absolute.txt"): "x", "..\\back\x1b.txt": "x"}
    path = saved(tmp_path, zipped(names), "in/a.zip")
    monkeypatch.chdir(path.parent)
    source, channels = read(path)
    assert sorted(tmp_path.rglob("*")) == [path.parent, path]
    assert len(channels["ppg_green"]) == 150
    assert "../back?.txt" in source.ignored


REFUSED = {
    "more than 200 files": lambda: zipped({str(n): "" for n in range(201)}),
    "1 MiB of names": lambda: zipped(
        {"x" * 60_000: zipped(dict.fromkeys("abcdefghijklmnopqrst", ""))}
    ),
    "more than 50 tables": lambda: zipped({str(n): "" for n in range(51)}),
    "archive holds more than": lambda: zipped({str(n) + "x" * 60_000: "" for n in range(20)}),
    "200 times its size": lambda: zipped({"a": bytes(2**21)}),
    "data.csv unpacks to over 200": lambda: gzip.compress(TEXT + b"1772962300,1\n" * 400_000),
    "3 levels deep": lambda: zipped({"a": zipped({"b": zipped({"c": TEXT})})}),
    "other than deflate": lambda: zipped({"a": TEXT}, zipfile.ZIP_BZIP2),
    "cut short": lambda: gzip.compress(TEXT)[:-30],
    "save it as CSV": lambda: zipped({"[Content_Types].xml": ""}),
    "both hold ppg.*--only": lambda: zipped({"a.csv": TEXT, "b.csv": TEXT}),
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_cannot_be_unpacked_is_refused_with_the_reason(tmp_path, monkeypatch, message):
    monkeypatch.setattr(archives, "RATIO_FREE_BYTES", 2**20)
    monkeypatch.setattr(archives, "INDEX_BYTES", 2**20)
    monkeypatch.setattr(archives, "MAX_MEMBERS", 200)
    monkeypatch.setattr(opening, "MAX_RECORDING_FILES", 50)
    with pytest.raises(ReadError, match=message):
        read(saved(tmp_path, REFUSED[message]()))


def test_a_recording_is_found_among_more_photos_than_a_recording_may_have_files(tmp_path):
    photos = {f"{n}.jpg": bytes(9) for n in range(1001)}
    assert_array_equal(read(saved(tmp_path, zipped({**photos, "a": TEXT})))[1]["ppg_green"], PPG)


@pytest.mark.slow
def test_an_archive_of_too_many_files_is_refused_before_its_index_is_loaded(tmp_path, monkeypatch):
    path = saved(tmp_path, zipped(dict.fromkeys(map(str, range(100_001)), ""), zipfile.ZIP_STORED))
    monkeypatch.delattr(zipfile, "ZipInfo")
    with pytest.raises(ReadError, match="more than 100,000 files"):
        read(path)


def test_the_total_size_is_limited(tmp_path, monkeypatch):
    monkeypatch.setattr(archives, "MAX_BYTES", len(TEXT) * 3 // 2)
    with pytest.raises(ReadError, match="GiB"):
        read(saved(tmp_path, zipped({"a": TEXT, "b": TEXT})))


def test_files_that_follow_one_another_are_one_recording(tmp_path):
    saved(tmp_path, table("time,ppg", START + 6 + T, PPG + 1), "a.csv")
    saved(tmp_path, TEXT, "b.csv")
    assert_array_equal(read(tmp_path)[1]["ppg_green"], [*PPG, *PPG + 1])
    assert read(tmp_path, only=["a.*"])[0].start == START + 6


def test_an_upload_is_called_by_its_own_name_and_reports_progress(tmp_path):
    shares = []
    with open_source(saved(tmp_path, TEXT), on_progress=shares.append):
        assert shares[-1] == 1
    with pytest.raises(ReadError, match=r"^walk\.csv: it is empty"):
        open_source(saved(tmp_path, ""), name="walk.csv")
