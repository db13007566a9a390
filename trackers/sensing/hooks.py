from analytics.day.timeline import Timeline
from trackers.devices.models import Block


def after_block(block: Block, timeline: Timeline) -> None:
    pass
