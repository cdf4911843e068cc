"""`sojourn reproduce`."""

from collections import Counter

from ..flags import Switch
from ..output import print_json


def reproduce(
    *papers: str,
    quick: Switch = False,
    out: str = "report",
    seed: int = 1,
    workers: int | None = None,
    iceland: str | None = None,
    json: Switch = False,
) -> None:
    """Redraw the papers' figures and test their claims, in one HTML report.

    Args:
        papers: Which papers, by their own name or a model's; by default all.
        quick: The same code with shorter and fewer runs.
        out: The folder for the report, its PNG figures and its CSV data.
        seed: The master seed.
        workers: Processes that run at once; by default one per core.
        iceland: A file of Iceland's monthly measles cases, to set beside the models.
        json: Print one JSON object, with a `summary` key.
    """
    from ...papers.evidence import VERDICTS, Effort
    from ...papers.report import write_report

    report, claims = write_report(papers, Effort.checked(quick, seed, workers, iceland), out)
    counts = Counter(claim.verdict for claim in claims)
    if json:
        summary = {verdict: counts[verdict] for verdict in VERDICTS}
        print_json({"summary": summary, "report": str(report)})
    else:
        print("Claims: " + ", ".join(f"{counts[verdict]} {verdict}" for verdict in VERDICTS) + ".")
        print(f"The report is at {report}")
