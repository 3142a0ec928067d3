"""`brakepoint survey`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from brakepoint import Survey, hold_notices, read_network, read_run, survey_line, write_line
from brakepoint.files import refuse_overwriting
from brakepoint.reading.lines.network import line_files
from brakepoint.showing import Units
from brakepoint.survey.stops import USUAL_SHARE
from brakepoint_reports.inputs import refuse_clashes
from brakepoint_reports.survey_words import DOUBTS, end_sentences, stop_header, stop_rows

from .. import options
from ..options.line import notices_of
from ..options.reading import ReadOptions, with_reading_options
from ..output.terminal import figure, progress_bar, say, say_json, say_table, warn

_LINE_HELP = "A line to add the gradients and halting places to. All else in it is kept."
_SHARE_HELP = "The share of passes that must halt at a place to make it a station, and not a request stop."


@with_reading_options
def command(
    runs: Annotated[
        list[Path], Argument(metavar="RUN...", help="Runs with GNSS. The first sets the direction.")
    ],
    output: Annotated[Path, Option("-o", "--output", metavar="LINE.csv", help="The line file to write.")],
    lines: Annotated[list[Path] | None, Option("--line", metavar="FILE", help=_LINE_HELP)] = None,
    notices: options.Notices = None,
    stop_share: Annotated[float, Option(metavar="0..1", help=_SHARE_HELP)] = USUAL_SHARE,
    report: options.Report = None,
    as_json: options.Json = False,
    units: options.Units = options.METRIC,
    *,
    reading: ReadOptions,
) -> None:
    """Build a line file from recorded runs: centre line, gradient, curves and stops."""
    line_paths = line_files(lines or ())
    refuse_overwriting(
        output,
        notices,
        *line_paths,
        *runs,
        *(file for run in runs for at in ("*", "meta/*") for file in run.glob(at)),
    )
    files = [*(("Run", path) for path in runs), *(("Line", path) for path in line_paths)]
    refuse_clashes(report, None, [*files, ("Notices", notices)], output)
    known = read_network(line_paths, reading.for_line()) if lines else None
    given, recordings = notices_of(notices), []
    with progress_bar("Surveying") as progress:
        for path in runs:
            recordings.append(read_run(path, reading))
            progress(len(recordings), 2 * len(runs))
        found = survey_line(recordings, str(output), stop_share, known)
    held = hold_notices(given, found.line).warnings if given else ()
    write_line(output, found.line)
    read = [recording.summary for recording in recordings]
    notes = [note for recording in recordings for note in recording.notes]
    warnings = [*notes, *found.warnings, *held]
    if report:
        from brakepoint_reports.survey import write_survey

        write_survey(report, found, files, [*read, *notes], units)
    if as_json:
        say_json({"file": str(output), "read": read, **found.summary(), "warnings": warnings})
        return
    say("\n".join(read))
    _show(found, units)
    if report:
        say(f"Wrote {report}")
    warn(warnings)


def _table(header: list[str], rows: list[list[str]], text_columns: int = 1) -> None:
    if rows:
        say()
        say_table(header, rows, text_columns)


def _show(found: Survey, units: Units) -> None:
    def post(position_m: float | None) -> str:
        return "-" if position_m is None else units.posted(position_m, 2)

    summary, span = found.summary(), (f"from {units.post}", f"to {units.post}")
    rows = []
    for run in summary["runs"]:
        words = Path(run["name"]).name, run["direction"], ", ".join(run["sensors"]) or "-"
        rows.append([*words, post(run["start_m"]), post(run["end_m"]), str(run["rejected_fixes"])])
    _table(["run", "direction", "height from", *span, "fixes rejected"], rows, text_columns=3)
    _table(stop_header(units), stop_rows(found, units), text_columns=2)
    _table(
        ["unsure", *span, "gradient +/- per mille"],
        [[DOUBTS[u.reason], post(u.start_m), post(u.end_m), figure(u.sd_permil)] for u in found.unsure],
    )
    say()
    line = found.line
    length = units.long.text(line.length_m, 2)
    say(
        f"Wrote {line.name}: {length}, {len(line.rows):,} rows, {len({row.stop for row in line.stops})}"
        " stops."
    )
    if found.measured_m is not None:
        say(f"The gradient is newly measured on {units.long.text(found.measured_m, 2)} of it.")
    say("\n".join(end_sentences(found, units)))
    lowest, highest = summary["lowest_gradient_permil"], summary["highest_gradient_permil"]
    if lowest is not None:
        usual = figure(summary["median_gradient_sd_permil"])
        usual += "" if units.gradients == "permil" else " per mille"
        slopes, window = units.slopes(lowest, highest, ""), units.distance.text(500, 0)
        say(f"The gradient runs from {slopes}, typically +/- {usual} over {window}.")
