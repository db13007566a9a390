import io
import tracemalloc
from contextlib import suppress

import cbor2
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from trackers import wire
from trackers.wire import limits
from trackers.wire.compression import compress


@pytest.mark.parametrize("encoding", ["zstd", "gzip", "deflate"])
def test_a_compression_bomb_is_refused_before_it_is_unpacked(encoding):
    bomb = compress(bytes(limits.DECOMPRESSED_BYTES // 2), encoding) * 40
    tracemalloc.start()
    try:
        with pytest.raises(wire.TooLargeError, match="decompresses to over"):
            wire.decode_body(bomb, wire.JSON, encoding)
        assert tracemalloc.get_traced_memory()[1] < 2 * limits.DECOMPRESSED_BYTES
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("encoding", ["zstd", "gzip", "deflate"])
def test_a_stream_cut_short_is_refused(encoding):
    with pytest.raises(wire.WireError, match="cut short"):
        wire.decode_body(compress(b'{"epochs": []}', encoding)[:-3], wire.JSON, encoding)


def test_reading_stops_at_the_size_limit():
    stream = io.BytesIO(bytes(2 * limits.BODY_BYTES))
    with pytest.raises(wire.TooLargeError):
        wire.read_body(stream)
    assert stream.tell() < 1.1 * limits.BODY_BYTES


def test_a_body_declared_too_large_is_not_read():
    stream = io.BytesIO(b"{}")
    with pytest.raises(wire.TooLargeError):
        wire.read_body(stream, limits.BODY_BYTES + 1)
    assert stream.tell() == 0


@pytest.mark.parametrize(
    ("body", "media_type", "cause"),
    [
        (b"[" * 100_000, wire.JSON, "nested more than 12"),
        (b"\x81" * 100_000 + b"\0", wire.CBOR, "nested more than 12"),
        (b"[" + b"[]," * 600_000 + b"0]", wire.JSON, "lists, objects and strings"),
        (b"\x9f" + b"\x80" * 600_000 + b"\xff", wire.CBOR, "lists, objects and strings"),
        (b"[" + b"0," * 4_600_000 + b"0]", wire.JSON, "samples"),
        (cbor2.dumps(cbor2.CBORTag(35, "a+")), wire.CBOR, "tag 35"),
        (b"\x9b" + b"\x7f" * 8, wire.CBOR, "not valid CBOR"),
        (b"\xa0\xa0", wire.CBOR, "goes on after"),
        (b'{"epochs": [}', wire.JSON, "line 1 column 13"),
        (b"", wire.JSON, "is empty"),
        (compress(b"{}", "gzip"), wire.JSON, "Content-Encoding is missing"),
        (b"{}", "text/plain", "Content-Type is 'text/plain'"),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else None,
)
def test_a_body_that_cannot_be_parsed_safely_is_refused_with_the_cause(body, media_type, cause):
    with pytest.raises(wire.WireError, match=cause):
        wire.decode_body(body, media_type)


def test_brackets_inside_text_are_not_nesting():
    assert wire.decode_body(b'["' + b'[{\\"' * 50 + b'"]', wire.JSON) == ['[{"' * 50]


def test_too_many_samples_in_one_sync_ask_for_smaller_batches():
    channel = {"hz": 1000, "packing": "delta8", "samples": bytes(2_100_000)}
    epochs = [{"id": i, "start": 0, "channels": {"ppg_ir": channel}} for i in range(2)]
    with pytest.raises(wire.TooLargeError, match="smaller batches"):
        wire.parse_batch({"epochs": epochs})


anything = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text() | st.binary(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(), inner, max_size=2),
    max_leaves=6,
)
EPOCH_KEYS = ["id", "start", "timezone", "placement", "fixture", "probes", "channels"]
CHANNEL_KEYS = ["hz", "scale", "gain", "drive", "packing", "first", "gaps", "samples"]


@settings(deadline=None, derandomize=True, max_examples=400)
@given(st.sampled_from(EPOCH_KEYS + CHANNEL_KEYS), anything)
def test_any_value_in_any_field_is_rejected_or_can_be_stored(key, value):
    channel = {"hz": 25, "packing": "delta8", "samples": b"\0\2\4"}
    epoch = {"id": "a", "start": 1e9, "channels": {"ppg_green": channel}}
    (epoch if key in EPOCH_KEYS else channel)[key] = value
    batch = wire.parse_batch({"epochs": [epoch]})
    assert len(batch.epochs) + len(batch.rejected) == 1
    for parsed in batch.epochs:
        assert wire.unpack_epoch(wire.pack_epoch(parsed)).digest() == parsed.digest()


@settings(deadline=None, derandomize=True, max_examples=400)
@given(st.binary(max_size=60), st.sampled_from([wire.JSON, wire.CBOR]), st.data())
def test_any_bytes_give_a_document_or_a_wire_error(body, media_type, data):
    encoding = data.draw(st.sampled_from([None, "zstd", "gzip", "deflate"]))
    with suppress(wire.WireError):
        assert isinstance(
            wire.parse_batch(wire.decode_body(body, media_type, encoding)), wire.Batch
        )
