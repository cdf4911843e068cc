"""`sojourn reproduce`."""

from ..flags import Switch
from ..output import print_json


def reproduce(
    *papers: str,
    quick: Switch = False,
    out: str = "report",
    seed: int = 1,
    workers: int | None = None,
    iceland: str | None = None,
    faroes: str | None = None,
    sars: str | None = None,
    json: Switch = False,
) -> None:
    """Redraw the papers' figures and test their claims, in one HTML report.

    If it is interrupted, the same command carries on from the figures that were finished.

    Args:
        papers: Which papers, by their own name or a model's; by default all.
        quick: The same code with smaller runs. Claims that need the full size are not run.
        out: The folder for the report, its PNG figures and its CSV data.
        seed: The master seed.
        workers: Processes that run at once; by default one per core.
        iceland: A file of Iceland's monthly measles cases, to set beside the models.
        faroes: A file of the Faroes' monthly measles cases.
        sars: A file of the SARS cases of 2003, by date and country.
        json: Print one JSON object, with a `summary` key.
    """
    from ...papers.effort import Effort
    from ...papers.evidence import KINDS, VERDICTS
    from ...papers.page import KIND_NAMES, tally
    from ...papers.report import write_report

    effort = Effort.checked(quick, seed, workers, iceland=iceland, faroes=faroes, sars=sars)
    report, claims = write_report(papers, effort, out)

    def counts(*kinds: str) -> dict[str, int]:
        verdicts = [claim.verdict for claim in claims if claim.kind in kinds]
        return {verdict: verdicts.count(verdict) for verdict in VERDICTS}

    if json:
        by_kind = {kind: counts(kind) for kind in KINDS}
        print_json({"summary": counts(*KINDS), "kinds": by_kind, "report": str(report)})
        return
    for kind, name in KIND_NAMES.items():
        if words := tally(claims, kind):
            print(f"{name}: {words}.")
    print(f"The report is at {report}")
