"""Record what a release promises, for `test_released.py` to hold every later version to.

With a checkout of the release as the working folder, and its commit as the name:

    PYTHONPATH=. python path/to/tests/released/record.py COMMIT
"""

import hashlib
import importlib
import inspect
import io
import json
import pickle
import pkgutil
import re
import sys
from contextlib import redirect_stdout, suppress
from pathlib import Path
from unittest import mock

import numpy as np

import qlms_lib as ql
from qlms_lib import datasets, identification, paper, theory

H = [-2, -1, 0, 1, 2]
SCENARIOS = {
    "plain": ql.SystemIdentification(H, 0.01),
    "restless": ql.SystemIdentification(
        H,
        0.01,
        input_variance=0.5,
        input_correlation=0.5,
        jump_at=1050,
        h_after=H[::-1],
        drift_variance=1e-6,
        impulse_probability=0.01,
        impulse_variance=1,
    ),
}


class SignLMS(ql.AdaptiveFilter):
    mu: float

    def update(self, s, u, e):
        s.w += self.mu * np.sign(e) * u


def filters(taps):
    """Add to the end only, since each release has pickled those that it had."""
    q, mu = np.linspace(0.2, 2.5, taps), 0.1 / taps
    return [
        ql.LMS(taps, mu),
        ql.NLMS(taps, 0.4),
        ql.QLMS(taps, mu, q),
        ql.QNLMS(taps, 0.4, q),
        ql.TimeVaryingQLMS(taps, mu, 0.9, 0.5, 5.0 * taps),
        ql.EqLMS(taps, 4 * mu, 1.5),
        ql.VSSLMS(taps, mu / 4, 2 * mu, 0.95, 1e-3),
        ql.RLS(taps, 0.99),
        ql.AffineProjection(taps, 0.4, 3),
        ql.SelfTuningQLMS(taps),
        ql.FrequencyDomainNLMS(taps, 4),
    ]


def library(folder):
    """The version of the library in `folder`, and a digest of its files."""
    digest = hashlib.sha256()
    files = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    for name in sorted(path.as_posix() for path in files):
        if not re.search(r"(^|/)(\.|__pycache__)", name):
            # Git for Windows changes the line ends.
            content = (folder / name).read_bytes().replace(b"\r\n", b"\n")
            digest.update(f"{name} {len(content)} ".encode() + content)
    stated = re.search(r'^__version__ = "(.*)"', (folder / "__init__.py").read_text("utf-8"), re.M)
    # The releases without that name were both built as 1.0.0.
    return {"version": stated[1] if stated else "1.0.0", "digest": digest.hexdigest()}


def usage(program, *command):
    """The arguments that a command needs, and the options that it also takes."""
    printed, main = io.StringIO(), importlib.import_module(f"{program}.__main__").main
    arguments = mock.patch.object(sys, "argv", [program, *command, "--help"])
    with arguments, redirect_stdout(printed), suppress(SystemExit):
        main()
    line = printed.getvalue().partition("\n\n")[0].partition("[-h]")[2]
    needed = re.sub(r"\[.*?\]|\{.*?\}|[A-Z.]+", "", line, flags=re.S).split()
    choices = re.findall(r"\w+", "".join(re.findall(r"\{(.*?)\}", line)))
    return {"needs": needed, "takes": [*re.findall(r"--[\w-]+", line), *choices]}


def commands():
    names = [name for name in usage("course")["takes"] if name[0] != "-"]
    lines = ["qlms_lib.paper", "course", *(f"course {name}" for name in names)]
    return {line: usage(*line.split()) for line in lines}


def public_names():
    """Yield each public path, as in ``qlms_lib.curves:LearningCurves.diverged``, and its object."""
    found = [module.name for module in pkgutil.walk_packages(ql.__path__, "qlms_lib.")]
    for module in map(importlib.import_module, ["qlms_lib", *(n for n in found if "._" not in n)]):
        code = inspect.getmembers(module, callable)
        own = [name for name, thing in code if getattr(thing, "__module__", "") == module.__name__]
        for name in sorted({*own, *getattr(module, "__all__", ())}):
            if name[0] == "_":
                continue
            thing = getattr(module, name)
            yield f"{module.__name__}:{name}", thing
            if inspect.isclass(thing):
                ours = [base for base in thing.__mro__ if base.__module__.startswith("qlms_lib")]
                for member in sorted({m for base in ours for m in vars(base) if m[0] != "_"}):
                    yield f"{module.__name__}:{name}.{member}", getattr(thing, member)


def arguments(thing):
    """Each argument's name, kind and default. A plain value has none."""
    if not callable(thing):
        return []
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(thing).parameters.values()
    ]


def seeded_numbers():
    numbers = {}
    for name, scenario in SCENARIOS.items():
        for seed in (0, 7):
            numbers[f"draw {name} {seed}"] = np.ravel(scenario.draw(2100, seed))[::150]
        x, d = scenario.draw(1200)
        for rule in filters(5) + filters(43):
            result = rule.run(x, d)
            label = f"run {name} {type(rule).__name__} {rule.taps}"
            numbers[label] = np.r_[result.weights[:5], result.error[::300]]
        rules = {type(rule).__name__: rule for rule in [*filters(5), SignLMS(5, 0.01)]}
        del rules["FrequencyDomainNLMS"]  # simulate does not take it
        for kind, curves in ql.simulate(rules, scenario, 1200, 150, seed=3, points=4).items():
            measures = curves.nwd, curves.msd, curves.mse, curves.standard_error["msd"]
            numbers[f"simulate {name} {kind}"] = np.ravel(measures)
    x, d = SCENARIOS["plain"].draw(1200)
    for rule in filters(6):
        result = rule.run(np.c_[x, x[::-1]] * (0.6 + 0.8j), d, inputs=2)
        numbers[f"run two complex inputs {type(rule).__name__}"] = result.weights.view(float)
    for rule in ql.LMS(5, 0.02), ql.EqLMS(5, 0.08):
        predicted = theory.learning_curves(rule, SCENARIOS["plain"], 1200)
        numbers[f"theory {type(rule).__name__}"] = predicted.msd[::200]
    for recording in datasets.speech, datasets.second_talker, datasets.ecg, datasets.echo_path:
        numbers[recording.__name__] = recording()[:: len(recording()) // 8]
    numbers["paper"] = [outcome.ours for outcome in paper.rerun(paper.cells()[:5], 70, seed=1)]
    return {label: list(map(float, values)) for label, values in numbers.items()}


def stored_work():
    """What a user might pickle: filters, each half way through a signal, and other results."""
    scenario = SCENARIOS["plain"]
    x, d = scenario.draw(100)
    return {
        "runs": [(rule, rule.run(x[:50], d[:50]), rule.run(x, d).error) for rule in filters(5)],
        "scenario": scenario,
        "curves": ql.simulate({"LMS": ql.LMS(5, 0.02)}, scenario, 50, 10)["LMS"],
        "model": (model := identification.identify(x, d), model.predict(x), str(model)),
    }


def write_json(path, entries):
    lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
    path.write_text(f"{{\n{lines}\n}}\n", encoding="utf-8")


if __name__ == "__main__":
    folder = Path(__file__).parent / sys.argv[1]
    folder.mkdir()  # a release's record is never written twice
    write_json(folder / "names.json", {path: arguments(thing) for path, thing in public_names()})
    write_json(folder / "library.json", library(Path(ql.__file__).parent))
    write_json(folder / "commands.json", commands())
    write_json(folder / "numbers.json", seeded_numbers())
    (folder / "work.pickle").write_bytes(pickle.dumps(stored_work()))
    pages = re.findall(r"(?:root|file): (\S+)", Path("book/_toc.yml").read_text("utf-8"))
    (folder / "pages.txt").write_text("\n".join(pages) + "\n", encoding="utf-8")
