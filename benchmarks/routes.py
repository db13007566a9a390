"""Hold routes against the totals of the devices that recorded them.

`python -m benchmarks.routes FOLDER` reads each FIT and TCX file below the folder, and works out
each workout's distance, climb and kind from its positions alone.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import click
import numpy as np

from analytics import Series, summarize
from analytics.result import Result
from analytics.route import height
from analytics.route.fixes import route_of
from analytics.route.following import ticks_between
from analytics.timeline import Timeline
from companion.readers import open_source


@dataclass(frozen=True)
class Compared:
    """Each pair is the device's own figure and ours."""

    name: str
    labels: tuple[str, str]
    distances_m: tuple[float, float]
    climbs_m: tuple[float, float]


def compared(folder: Path) -> Iterator[Compared]:
    for path in sorted(each for each in folder.rglob("*") if each.suffix in (".fit", ".tcx")):
        with open_source(path) as source:
            for workout in source.reports().workouts:
                recording = source.window(workout.start, workout.end + 1)
                route = route_of(Timeline.of(recording, Result(duration_s=0)).fixes)
                if len(route) < 2:
                    continue
                rises = height.rises(ticks_between(route.t[0], route.t[-1]), Series.empty(), route)
                found = max(
                    summarize(recording).workouts, key=lambda w: w.end - w.start, default=None
                )
                yield Compared(
                    path.name,
                    (workout.label, found.label if found else "none"),
                    (workout.figures["distance_m"], float(np.nansum(route.metres))),
                    (workout.figures.get("climb_m", np.nan), np.maximum(rises.value, 0).sum()),
                )


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
def main(folder: Path) -> None:
    click.echo(
        "| File | Kind; found | Distance, m | Error | Climb, m; found |\n|---|---|---|---|---|"
    )
    for each in compared(folder):
        theirs, ours = each.distances_m
        climbs = "; ".join(f"{metres:.0f}" for metres in each.climbs_m)
        error = f"{ours / theirs - 1:+.1%}"
        click.echo(
            f"| {each.name} | {'; '.join(each.labels)} | {theirs:.0f} | {error} | {climbs} |"
        )


if __name__ == "__main__":
    main()
