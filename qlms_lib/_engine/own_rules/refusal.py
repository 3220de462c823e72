"""Shorten a report of Numba's to the user's line that it could not compile, and the reason."""

import linecache
import re
import traceback

from qlms_lib._engine.own_rules.reading import Reading


def refusal(reading: Reading, error: Exception) -> TypeError:
    report = re.sub(r"\x1b\[[\d;]*m", "", str(error))
    # A user cannot change a built-in rule, only the line that calls it.
    own = [f for f in reading.functions if not f.__module__.startswith("qlms_lib.")]
    codes = [function.__code__ for function in own or reading.functions]
    owners = {(code.co_filename, line): code for code in codes for *_, line in code.co_lines()}
    places = [
        (file, line)
        for named_file, named_line in _places(report, error)
        for file, line in owners
        if line == named_line and file.endswith(named_file)
    ]
    file, line = places[0] if places else (codes[0].co_filename, codes[0].co_firstlineno)
    where = f"line {line}" if places else f"something after line {line}"
    text = linecache.getline(file, line or 0).strip()
    lines = [r.strip() for r in report.splitlines() if not re.search(r"pipeline|literal arg", r)]
    reason = next(filter(None, lines), type(error).__name__)
    reason = re.sub(r"(No implementation of) .*function (\w+).* found.*", r"\1 \2 fits.", reason)
    return TypeError(
        f"Numba cannot compile {where}, in {owners.get((file, line), codes[0]).co_qualname}:\n"
        + f"    {text}\n" * bool(text)
        + f"It reports: {reason[:160]}\nWrite that another way, or leave out compiled()."
    )


def _places(report: str, error: Exception) -> list[tuple[str, int]]:
    """The files and lines that Numba names, and those it was working on, innermost first."""
    named = re.findall(r'File "(.+)", line (\d+)| at (\S.*) \((\d+)\)', report)
    frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
    working_on = [getattr(frame.f_locals.get("self"), "loc", None) for frame in reversed(frames)]
    places = [(file or other, int(line or number)) for file, line, other, number in named]
    return [(at.filename, at.line) for at in working_on if at] + places
