"""The library as users install it: from a wheel, away from the checkout."""

import json
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
from packaging.requirements import Requirement

import qlms_lib as ql

ROOT = Path(__file__).parents[2]

WORKOUT = """
import json, sys
import qlms_lib as ql
from qlms_lib import datasets, paper, theory

scenario = ql.SystemIdentification([1, 2], 0.1, input_correlation=0.5, drift_variance=1e-6)
curves = ql.simulate({"good": ql.EqLMS(3, 0.05), "wild": ql.LMS(1, 9)}, scenario, 600, runs=70)
numbers = [
    *ql.EqLMS(2, 0.1).run(*scenario.draw(600)).weights,
    *(curves["good"].steady_state(name) for name in ("nwd", "msd", "mse")),
    curves["good"].standard_error["msd"][-1],
    curves["wild"].diverged_at,
    theory.learning_curves(ql.EqLMS(5, 0.1), paper.scenario(20), 50).msd[-1],
    datasets.speech().std(), datasets.ecg().std(), datasets.echo_path()[0], len(paper.cells()),
]

class Sign(ql.AdaptiveFilter):
    def update(self, s, u, e):
        s.w += 0.01 * e / (abs(e) + 0.1) * u.conj()

def draw(rng, samples):
    x = rng.normal(size=2 * samples).view(complex)
    return x, 1j * x, [1j]

x, d = ql.SystemIdentification([1, 2], 0.1, noise_correlation=0.5).draw(50)
for rule in (Sign(2).compiled(), ql.LMS(2, 0.1)):
    stream = rule.stream(rule.run(x, d, weights=[1, 1], adapt=x > 0).state)
    numbers += [stream.filter(1.0), stream.adapt(2.0), *stream.weights]
    numbers.append(ql.simulate({"it": rule}, draw, 20, runs=3)["it"].msd[-1])
print(json.dumps([ql.__file__, numbers]))
"""

EVERY_FILTER = f"""
import json, sys
sys.path.append({str(Path(__file__).parent)!r})
import qlms_lib as ql
from examples import documented_filters, gentle_signals

numbers = [w for rule in documented_filters() for w in rule.run(*gentle_signals()).weights]
print(json.dumps([ql.__file__, numbers]))
"""


def python(code, cwd, **environment):
    done = subprocess.run(
        [sys.executable, "-c", code],
        cwd=cwd,
        env=os.environ | environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The wheel, unpacked. A file stands where each of Numba's cache folders would go."""
    folder = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder]
    subprocess.run(build, cwd=ROOT, check=True)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder)
    for package in list(folder.glob("qlms_lib/**/__init__.py")):
        package.with_name("__pycache__").touch()
    (folder / "home").touch()
    return folder


def test_the_wheel_is_typed_credited_and_light(installed):
    for name in ("py.typed", "data/CREDITS.md", "data/LICENSE_pocketsphinx.txt"):
        assert (installed / "qlms_lib" / name).is_file()
    metadata = next(installed.glob("*.dist-info/METADATA")).read_text(encoding="utf-8")
    assert f"\nVersion: {ql.__version__}\n" in metadata
    needs = [Requirement(line) for line in re.findall(r"^Requires-Dist: (.*)", metadata, re.M)]
    # An extra that named the library itself could send pip to a public index for it.
    assert "qlms-lib" not in {need.name for need in needs}
    assert sorted({need.name for need in needs if "extra" not in str(need.marker)}) == [
        "cloudpickle",
        "llvmlite",
        "numba",
        "numpy",
        "openpyxl",
        "rocket-fft",
        "scipy",
        "soundfile",
        "tqdm",
        "xlrd",
    ]


@pytest.mark.slow
@pytest.mark.parametrize("jit_disabled", ["0", "1"])
def test_it_works_with_nowhere_to_cache_and_without_the_jit(installed, jit_disabled):
    nowhere = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(installed / "home"))
    where, numbers = json.loads(
        python(WORKOUT, installed, NUMBA_DISABLE_JIT=jit_disabled, **nowhere)
    )
    assert Path(where).is_relative_to(installed) and not list(installed.rglob("*.nbi"))
    np.testing.assert_allclose(numbers, json.loads(python(WORKOUT, ROOT))[1], rtol=1e-9)


@pytest.mark.slow
def test_it_works_where_numba_cannot_be_installed(installed):
    absent = "import sys; sys.modules.update(numba=None, llvmlite=None, rocket_fft=None)"
    for code in (WORKOUT, EVERY_FILTER):
        where, without = json.loads(python(absent + code, installed))
        assert Path(where).is_relative_to(installed)
        np.testing.assert_allclose(without, json.loads(python(code, ROOT))[1], rtol=1e-9)


@pytest.mark.slow
def test_a_change_to_any_file_of_the_engine_outdates_the_cache(tmp_path):
    shutil.copytree(
        ROOT / "qlms_lib", tmp_path / "qlms_lib", ignore=shutil.ignore_patterns("__pyc*")
    )
    code = "import qlms_lib as ql; print(ql.NLMS(1, 1, eps=0).run([2], [6]).weights)"
    cache = {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONDONTWRITEBYTECODE": "1"}
    assert python(code, tmp_path, **cache) == "[3.]\n"
    assert "data loaded" in python(code, tmp_path, NUMBA_DEBUG_CACHE="1", **cache)
    # An upgrade that keeps the file's size and date, and makes if_above choose the other way.
    lanes = tmp_path / "qlms_lib" / "_engine" / "lanes.py"
    before = lanes.stat()
    lanes.write_bytes(lanes.read_bytes().replace(b'fcmp_ordered(">"', b'fcmp_ordered("<"'))
    os.utime(lanes, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert python(code, tmp_path, **cache) == "[12.]\n"


@pytest.mark.slow
def test_complex_chunks_are_exact_whichever_filter_was_compiled_first(tmp_path):
    code = """
import numpy as np, qlms_lib as ql
x, d = np.random.default_rng(0).normal(size=(2, 100, 2)).view(complex)[..., 0]
ql.FrequencyDomainNLMS(4, 2).run(x.real, d.real)
rule, state = ql.QLMS(5, 0.02, [0.2, 1, 2, 3, 4]), None
for i, error in enumerate(rule.run(x, d).error):
    state = (part := rule.run(x[i : i + 1], d[i : i + 1], state)).state
    print(part.error[0] == error)
"""
    assert python(code, ROOT, NUMBA_CACHE_DIR=str(tmp_path)).split() == ["True"] * 100


def test_importing_loads_nothing_heavy():
    loaded = python("import sys, qlms_lib; print(*sys.modules)", ROOT).split()
    assert not {"matplotlib", "ipywidgets", "numba", "scipy"} & set(loaded)


def test_the_readme_example_prints_what_it_says():
    example = re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.DOTALL)
    assert python(example[1], ROOT).splitlines() == re.findall(r"  # (.*)", example[1])
