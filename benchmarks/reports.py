"""The report of each published model: its time, its parts, and whether two of them contradict each other."""

import tempfile
import time
from collections import Counter
from collections.abc import Mapping
from pathlib import Path

from consistency import contradictions
from timing import spread

from sage_qebounds import Fact, PolynomialSystem

LIMIT = 10  # seconds for a report


def biomodels(texts: Mapping[str, str]) -> None:
    counts, times = Counter[str](), []
    for name, text in texts.items():
        system, begun = PolynomialSystem(text), time.perf_counter()
        report = system.report(timeout=LIMIT)
        times.append(time.perf_counter() - begun)
        counts.update(
            {
                f"{topic} disproved" if "It is proved that" in str(one) and isinstance(one, Fact) else topic
                for topic, one in report.results()
            }
        )
        counts["nothing undecided"] += not report.undecided()
        faults = [
            *contradictions(system, report, LIMIT / 5),
            *[x.reason for x in report.undecided() if "bug" in x.reason],
        ]
        with tempfile.TemporaryDirectory() as folder:
            report.save(Path(folder) / "report.html", timeout=LIMIT / 5)
        for fault in faults + [f"it took {times[-1]:.1f} s"] * (times[-1] > LIMIT):
            counts["FAULTS"] += 1
            print(f"    {name}: {fault}", flush=True)
    print(f"BioModels: {len(times)} reports, {spread(times)}; {dict(counts)}")
