import gzip
import json
import struct
import zlib

import cbor2
import numpy as np
import pytest
import zstandard
from hypothesis import given, settings
from hypothesis import strategies as st

from analytics import Probe
from trackers import wire


def document(**channel):
    channel = {"hz": 25, "samples": [1, 2, 3]} | channel
    return {"id": "a", "start": 1772960400, "channels": {"ppg_green": channel}}


def samples_of(**channel):
    return wire.parse_epoch(document(**channel)).channels["ppg_green"].channel().samples


def epoch_of(samples, **extra):
    channel = wire.Samples(25.0, np.array(samples, dtype=float), gain=2.0, drive=8.0)
    return wire.Epoch("a", 1772960400.25, {"ppg_green": channel}, **extra)


def test_a_value_is_its_sample_times_the_scale_and_null_is_a_gap():
    np.testing.assert_array_equal(samples_of(samples=[4, None, -2], scale=0.5), [2, np.nan, -1])


def test_delta_packing_reads_as_worked_by_hand():
    # Differences 0, +6, -140, 0 zigzag to 0, 12, 279, 0: low bytes first, then high bytes.
    data = bytes([0x00, 0x0C, 0x17, 0x00, 0x00, 0x00, 0x01, 0x00])
    samples = samples_of(packing="delta16", first=51234, samples=data, gaps=[[3, 1]])
    np.testing.assert_array_equal(samples, [51234, 51240, 51100, np.nan])


@pytest.mark.parametrize(
    ("packing", "code"), [("int16", "h"), ("int32", "i"), ("float32", "f"), ("float64", "d")]
)
def test_plain_packings_are_little_endian(packing, code):
    data = struct.pack(f"<3{code}", 7, -300, 12)
    assert samples_of(packing=packing, samples=data).tolist() == [7, -300, 12]


@settings(deadline=None, derandomize=True)
@given(
    st.one_of(
        st.lists(each | st.just(np.nan), min_size=1, max_size=40)
        for each in (st.integers(-200, 200), st.integers(-(2**45), 2**45), st.floats(-1e12, 1e12))
    )
)
def test_any_samples_survive_every_encoding_exactly_and_keep_their_digest(samples):
    epoch = epoch_of(samples)
    copies = [wire.unpack_epoch(wire.pack_epoch(epoch))]
    for media_type in (wire.JSON, wire.CBOR):
        sent = wire.batch_document(wire.Batch([epoch]), packed=media_type == wire.CBOR)
        for encoding in (None, "zstd", "gzip", "deflate"):
            body = wire.encode_body(sent, media_type, encoding)
            copies += wire.parse_batch(wire.decode_body(body, media_type, encoding)).epochs
    assert len(copies) == 9
    for copy in copies:
        np.testing.assert_array_equal(copy.channels["ppg_green"].samples, samples)
        assert copy.digest() == epoch.digest()


def test_a_stored_epoch_keeps_what_it_said_of_itself():
    probe = Probe(1.5, (1.0, 8.0), (120.0, 950.0))
    said = {"timezone": "+05:45", "placement": "foot", "fixture": "shoe-1", "probes": [probe]}
    copy = wire.unpack_epoch(wire.pack_epoch(epoch_of([1, 2], **said)))
    assert {key: getattr(copy, key) for key in said} == said
    assert (copy.channels["ppg_green"].gain, copy.channels["ppg_green"].drive) == (2, 8)


def test_other_samples_have_another_digest():
    assert epoch_of([1, 2, 3]).digest() != epoch_of([1, 2, 4]).digest()


def test_damage_to_a_stored_epoch_is_noticed():
    stored = bytearray(wire.pack_epoch(epoch_of(range(50))))
    stored[-8] ^= 1
    with pytest.raises(wire.WireError, match="damaged"):
        wire.unpack_epoch(bytes(stored))


BODY = b'{"epochs": []}'


@pytest.mark.parametrize(
    ("body", "encoding"),
    [
        (zlib.compress(BODY, wbits=-15), "deflate"),
        (gzip.compress(BODY[:5]) + gzip.compress(BODY[5:]), "GZIP"),
        (zstandard.compress(BODY[:5]) + zstandard.compress(BODY[5:]), "zstd"),
        (b"\xef\xbb\xbf" + BODY, "identity"),
    ],
    ids=["bare deflate", "two gzip members", "two zstd frames", "byte-order mark"],
)
def test_bodies_as_small_libraries_write_them_are_read(body, encoding):
    assert wire.decode_body(body, "application/json; charset=utf-8", encoding) == {"epochs": []}


def test_the_nan_that_python_writes_into_json_is_a_gap():
    sent = json.dumps(document(samples=[1, float("nan"), 2.5])).encode()
    epoch = wire.parse_epoch(wire.decode_body(sent, wire.JSON))
    np.testing.assert_array_equal(epoch.channels["ppg_green"].samples, [1, np.nan, 2.5])


def test_cbor_may_hold_plain_lists_and_be_streamed_without_lengths():
    sent = {"epochs": [document(samples=[1, -70000, 2.5, None])]}
    body = b"\xd9\xd9\xf7" + cbor2.dumps(sent, indefinite_containers=True)
    assert wire.decode_body(body, wire.CBOR) == sent


@pytest.mark.parametrize(
    ("epoch", "reason"),
    [
        (document(hz=0), "epochs[0].channels.ppg_green.hz is 0"),
        (document(hz=1e9), "to 2000"),
        (document(hz="25"), "hz is '25'"),
        (document(scale=0), "scale is 0"),
        (document(samples=[1, "2"]), "samples[1] is '2'"),
        (document(samples=[1, True]), "samples[1] is true"),
        (document(samples=[0, 2.5, False]), "samples[2] is false"),
        (document(samples=[1, float("inf")]), "samples[1] is beyond"),
        (document(samples=[10**400]), "samples is beyond"),
        (document(samples=[]), "holds no samples"),
        (document(samples=None), "samples is missing"),
        (document(hz=1, samples=[0] * 3700), "at most 3600 s"),
        (document(samples=b"\0\0"), "packing is missing"),
        (document(samples=b"\0\0\0", packing="int16"), "has 3 bytes"),
        (document(gaps=[[2, 5]]), "gaps[0][1] is 5"),
        (document() | {"start": 1772960400000}, "not milliseconds"),
        (document() | {"timezone": "Mars/Olympus"}, "timezone is 'Mars/Olympus'"),
        (document() | {"placement": "hat"}, "placement is 'hat'"),
        (document() | {"channels": {"PPG": {}}}, "named 'PPG'"),
        (document() | {"channels": {f"c{i}": {} for i in range(33)}}, "the limit is 32"),
        (document() | {"probes": [{"t": 0, "emitted": [1], "detected": []}]}, "probes[0] needs"),
    ],
)
def test_a_bad_epoch_is_rejected_with_its_field_and_cause_and_blocks_no_other(epoch, reason):
    batch = wire.parse_batch({"epochs": [epoch, document() | {"id": 7}]})
    assert [each.id for each in batch.epochs] == [7]
    assert [each.id for each in batch.rejected] == ["a"]
    assert reason in batch.rejected[0].reason


@pytest.mark.parametrize("bad_id", [None, "", "x" * 129, "nul\0", "\ud800", -1, True, 1.5])
def test_an_epoch_with_no_usable_id_is_named_by_its_position(bad_id):
    (rejection,) = wire.parse_batch({"epochs": [document() | {"id": bad_id}]}).rejected
    assert rejection.id is None
    assert rejection.reason.encode().startswith(b"epochs[0].id is")


@pytest.mark.parametrize(
    ("body", "field"),
    [
        ([], "body"),
        ({}, "epochs"),
        ({"epochs": [], "version": 2}, "version"),
        ({"epochs": [], "battery": 62}, "battery"),
        ({"epochs": [], "sent_at": "now"}, "sent_at"),
        ({"epochs": [], "timezone": "../../etc"}, "timezone"),
    ],
)
def test_a_fault_outside_the_epochs_refuses_the_sync(body, field):
    with pytest.raises(wire.WireError) as caught:
        wire.parse_batch(body)
    assert caught.value.field == field
