"""`pulsewell analyze`: a file's figures, with no server."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from pulsewell.cli.base import err, main, out

placement_option = click.option(
    "--placement", help="Where the device was: wrist, arm, finger, ear, torso, pocket, foot, ..."
)


@main.command()
@click.argument("path", type=click.Path(path_type=Path))
@click.option("--json", "as_json", is_flag=True, help="Print JSON instead of a table.")
@placement_option
@click.option("--age", type=float)
@click.option("--sex", type=click.Choice(["female", "male"]))
@click.option("--height-cm", type=float)
@click.option("--weight-kg", type=float)
def analyze(path: Path, as_json: bool, placement: str | None, **wearer: Any) -> None:
    """Analyse a recording, with no server."""
    from dataclasses import replace

    import analytics
    from analytics.day.episodes import sleeps_in
    from analytics.day.summary import summarize
    from analytics.day.timeline import Timeline
    from companion.readers import read_recording

    loaded = read_recording(path)
    recording = replace(loaded.recording, placement=placement or loaded.recording.placement)
    timeline = Timeline.of(recording, analytics.analyze(recording, analytics.Wearer(**wearer)))
    figures = summarize(timeline, sleeps_in(timeline))
    rates = {name: channel.hz for name, channel in recording.channels.items()}
    if loaded.ignored:
        err.print(f"Ignored: {', '.join(loaded.ignored)}")
    if as_json:
        document = {"duration_s": recording.duration_s, "channels": rates}
        click.echo(json.dumps(document | {name: asdict(each) for name, each in figures.items()}))
        return

    from rich.table import Table

    from analytics.series import TRUSTED

    channels = ", ".join(f"{name} at {hz:.4g} Hz" for name, hz in rates.items())
    out.print(f"{path.name}: {recording.duration_s / 60:.1f} minutes of {channels}")
    table = Table("Figure", "Value", "Confidence", box=None)
    for name, figure in figures.items():
        if figure.value is not None:
            doubt = "" if figure.confidence >= TRUSTED else " doubtful"
            table.add_row(name, f"{figure.value:,}", f"{figure.confidence:.2f}{doubt}")
    out.print(table)
    if unknown := [name for name, figure in figures.items() if figure.value is None]:
        out.print(f"Unknown: {', '.join(unknown)}")
