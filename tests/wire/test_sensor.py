import pytest

from analytics.sensing.sensor import Sensor
from trackers import wire


def test_a_sensor_survives_the_wire():
    sensor = Sensor(paths=("ppg_ir",), drives=(1, 63), gains=(0.5, 2), target=900.0, face="-z")
    document = wire.batch_document(wire.Batch([], sensor=sensor))
    body = wire.decode_body(wire.encode_body(document, wire.CBOR, None), wire.CBOR, None)
    assert wire.parse_batch(body).sensor == sensor


@pytest.mark.parametrize(
    "fault",
    [
        {"paths": ["accel_x"]},
        {"wide_paths": "ppg_green_2"},
        {"drives": [255]},
        {"drives": [0.5, 2]},
        {"gains": [0]},
        {"rates": [[25]]},
        {"target": 10, "full_scale": 10},
        {"face": ["z"]},
    ],
)
def test_a_malformed_sensor_is_refused_by_field(fault):
    with pytest.raises(wire.WireError) as caught:
        wire.parse_batch({"epochs": [], "sensor": fault})
    assert caught.value.field == f"sensor.{next(iter(fault))}"
