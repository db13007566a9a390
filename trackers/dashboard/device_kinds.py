"""The answers to "What do you have?". Each has its steps in templates/dashboard/pairing/."""

from dataclasses import dataclass

from trackers.devices.models import Device


@dataclass(frozen=True)
class Kind:
    title: str
    detail: str
    name: str  # what the device is called at first
    model: str  # by which a device's kind is known again, for a new token
    placement: str
    steps: str  # the template
    records: bool = False  # the Record page suits it
    push: str = ""  # the name of the route to which its phone app posts
    reports: bool = False  # it sends finished figures, so where it is worn does not matter


OWN_FIRMWARE = "tracker"
KINDS = {
    "phone": Kind(
        "A phone",
        "iPhone or Android: steps, stairs and activity, from your pocket.",
        "Phone", "Phone", "pocket", "phone", records=True, push="push-sensor-logger",
    ),
    "apple-watch": Kind(
        "An Apple Watch",
        "Its motion and heart rate, through the Sensor Logger app.",
        "Apple Watch", "Apple Watch with Sensor Logger", "wrist", "watch",
        push="push-sensor-logger",
    ),
    "health-connect": Kind(
        "A watch or band that feeds an Android phone",
        "Fitbit, Garmin, Samsung and others: their own figures, through Health Connect.",
        "Health Connect", "Health Connect with HC Webhook", "unknown", "health_connect",
        push="push-health-connect", reports=True,
    ),
    "health-auto-export": Kind(
        "A watch or band that feeds an iPhone",
        "An Apple Watch or another: its own figures, through Apple Health and a paid app.",
        "Apple Health", "Apple Health with Health Auto Export", "unknown", "auto_export",
        push="push-health-auto-export", reports=True,
    ),
    "polar": Kind(
        "A Polar Verity Sense or OH1",
        "Raw light and motion: pulse, HRV, breathing, steps and sleep.",
        "Polar armband", "Polar Verity Sense or OH1", "arm", "bluetooth", records=True,
    ),
    "strap": Kind(
        "A heart-rate strap",
        "A Polar H10, or any with Bluetooth: pulse, HRV and breathing.",
        "Chest strap", "Bluetooth heart-rate strap", "torso", "bluetooth", records=True,
    ),
    OWN_FIRMWARE: Kind(
        "A tracker that I program myself",
        "Its firmware posts samples to the sync API.",
        "", "", "wrist", "tracker",
    ),
}  # fmt: skip


def kind_of(device: Device) -> Kind:
    return next(
        (each for each in KINDS.values() if each.model == device.model), KINDS[OWN_FIRMWARE]
    )
