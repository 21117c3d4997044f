"""Public collections of SBML models. Usage: python benchmarks/published_models.py <the SBML Test Suite's
cases/semantic>
"""

import csv
import json
import re
import sys
import tarfile
import time
from collections import Counter
from pathlib import Path

import libsbml
import numpy
import roadrunner
from sage.all import Infinity
from timing import spread

from sage_qebounds import PolynomialSystem, UndecidedError

roadrunner.Logger.setLevel(roadrunner.Logger.LOG_FATAL)


def biomodel_texts(folder: Path) -> dict[str, str]:
    with tarfile.open(folder / "biomodels.tar.xz") as archive:
        texts = {Path(one.name).stem: archive.extractfile(one).read().decode() for one in archive if one.isfile()}
    return dict(sorted(texts.items()))


def selections_of(runner: roadrunner.RoadRunner, states: list[str]) -> list[str]:
    return [f"[{x}]" if x in runner.model.getFloatingSpeciesIds() else x for x in states]


def grows(text: str, states: list[str]) -> bool:
    """Whether libRoadRunner's orbit at least doubles in each of the last two decades up to t = 10^7, or blows up."""
    runner, sizes = roadrunner.RoadRunner(text), []
    selections = selections_of(runner, states)
    for end in 10.0 ** numpy.arange(8):
        try:
            sizes.append(abs(numpy.array(runner.simulate(end / 10 * (end > 1), end, 200, selections))).max(axis=0))
        except RuntimeError:
            return bool(sizes) and max(abs(runner[x]) for x in selections) > 1e6 * (1 + sizes[0].max())
    return bool(
        ((sizes[-1] > 2 * sizes[-2]) & (sizes[-2] > 2 * sizes[-3]) & (sizes[-1] > 1e-6 * sizes[-1].max())).any()
    )


def biomodels(folder: Path) -> None:
    """``biomodels.json`` has libRoadRunner's states at t = 1, and the extremes of its orbit."""
    known, counts = json.loads((folder / "biomodels.json").read_text())["models"], Counter[str]()
    texts, ours, theirs = biomodel_texts(folder), [], []
    for name, model in known.items():
        begun = time.perf_counter()
        system = PolynomialSystem(texts[name])
        found = system.ranges(system.initial_state())
        ours.append(time.perf_counter() - begun)
        roadrunner.RoadRunner(texts[name]).simulate(0, 1, 2)
        theirs.append(time.perf_counter() - begun - ours[-1])
        ends = dict(zip(system.states(), system.trajectory(system.initial_state(), 1, points=2)[-1]))
        at_1 = numpy.array([type(system.field())(ends)[x] for x in model["states"]])
        counts["agree at t = 1"] += numpy.allclose(at_1, model["at_1"], 1e-4, 1e-7 * abs(at_1).max() + 1e-12)
        for x, least, greatest in zip(model["states"], model["least"], model["greatest"]):
            room = 1e-5 * max(abs(least), abs(greatest)) + 1e-11
            counts["ranges inside the orbit's"] += bool(found[x][0] > least + room or found[x][1] < greatest - room)
        counts["bounded"] += found.is_bounded()
        if not found.is_bounded():
            unbounded = [x for x in model["states"] if Infinity in (-found[x][0], found[x][1])]
            counts["unbounded, and growing in floating point"] += grows(texts[name], unbounded)
    print(f"BioModels: {len(known)} read; {', '.join(f'{count} {what}' for what, count in counts.items())}")
    print(f"    from file to ranges: {spread(ours)}\n    libRoadRunner, from file to t = 1, unproved: {spread(theirs)}")


def verdict(path: Path) -> str:
    """Against the case's own time course. Where that has other units than the states, against libRoadRunner's."""
    lines = (line.partition(":") for line in next(path.parent.glob("*settings.txt")).read_text().splitlines())
    settings = {key: value.strip() for key, _, value in lines}
    try:
        system = PolynomialSystem(path)
        orbit = system.trajectory(system.initial_state(), settings["duration"], points=int(settings["steps"]) + 1)
    except (ValueError, UndecidedError) as error:
        return "refused: " + re.sub(r" \(.*?\)|R[0-9]+ ", "", str(error)).split(",")[0]
    head, *rows = filter(None, csv.reader(next(path.parent.glob("*results.csv")).read_text().splitlines()))
    expected = dict(zip(map(str.strip, head), numpy.array(rows, float).T))
    model, amounts = (document := libsbml.readSBML(str(path))).getModel(), re.findall(r"\w+", settings["amount"])
    for x, ours in zip(map(str, system.states()), orbit.T):
        species = model.getSpecies(x)
        is_flat = species and model.getCompartment(species.getCompartment()).getSpatialDimensionsAsDouble() == 0
        is_concentration = bool(species and not species.getHasOnlySubstanceUnits() and not is_flat)
        if x not in expected or (species and is_concentration == (x in amounts)):
            runner = roadrunner.RoadRunner(libsbml.writeSBMLToString(document))
            runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = 1e-10, 1e-16
            selection = [f"[{x}]" if is_concentration else x]
            expected[x] = numpy.array(runner.simulate(0, float(settings["duration"]), len(ours), selection))[:, 0]
        if not numpy.allclose(ours, expected[x], float(settings["relative"]), float(settings["absolute"])):
            return f"WRONG: {path.name}"
    return "right"


if __name__ == "__main__":
    cases = [sorted(case.glob("*-sbml-l?v?.xml")) for case in sorted(Path(sys.argv[1]).glob("[0-9]*"))]
    for what, count in Counter(verdict(files[-1]) for files in cases if files).most_common():
        print(count, what)
