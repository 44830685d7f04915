"""A finished programme as tables, sentences and plots, for the pages, the terminal and Excel alike."""

from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import Any

from sqlalchemy import func, select
from sqlalchemy.orm import object_session

from engine.messages import Message
from service.assessments.tables import LatestAssessment as Latest
from service.assets.groupings import in_area
from service.planning.tables import PLANS, Programme, ProgrammeOmission
from service.reports.blocks import Plot, Series, Table

PLAN_LABELS = {
    "optimised": Message("Least cost"),
    "worst_first": Message("Worst first"),
    "do_nothing": Message("Do nothing"),
    "to_target": Message("All to target"),
}
REASON_LABELS = {
    "beyond_target": Message("No action reaches the target"),
    "unaffordable": Message("Costs more than a year's budget"),
    "over_target": Message("Reaching the target does not pay or does not fit"),
    "without_costs": Message("No cost figures"),
    "not_assessed": Message("Could not be assessed"),
}
_LEFT_OUT = ("without_costs", "not_assessed")
_YEAR = Message("Year")
_LOSS = Message("Expected yearly loss")


def action_label(action: str, kind: str | None) -> Message:
    if action == "repair":
        return Message("Repair")
    return Message("Nourish") if kind == "beach" else Message("Upgrade")


def totals(programme: Programme, plan: str = "optimised") -> dict[str, Any]:
    """One plan over all its years. The saving is against doing nothing."""
    plans = _result(programme)["plans"]
    return {
        "works": plans[plan]["works"],
        "spending": sum(plans[plan]["spending"]),
        "expected_cost": plans[plan]["expected_cost"],
        "saving": plans["do_nothing"]["expected_cost"] - plans[plan]["expected_cost"],
        "mean_annual_loss": fmean(plans[plan]["expected_loss"]),
        "assets_over_target": plans[plan]["assets_over_target"][-1],
    }


def total_labels(last_year: int) -> list[Message]:
    """In the order of `totals`."""
    return [
        Message("Works"),
        Message("Spending"),
        Message("Life-cycle cost"),
        Message("Saving"),
        _LOSS,
        Message("Over target in {year}", {"year": last_year}),
    ]


def findings(programme: Programme) -> list[Message]:
    """What the figures say, in sentences."""
    result = _result(programme)
    if result["omissions"]["without_costs"] + result["omissions"]["not_assessed"] >= result["assets"]:
        return [Message("Nothing could be planned: no asset has both a price and a known condition or storm risk.")]
    best, rival = totals(programme), totals(programme, "worst_first")
    terms = {"currency": programme.currency, "year": programme.years[-1]}
    if best["saving"] > 0:
        amounts = {"spending": best["spending"], "saving": best["saving"], "lead": best["saving"] - rival["saving"]}
        outcome = Message(
            "Spending about {spending:,.0f} {currency} by {year} lowers the expected life-cycle cost by about "
            "{saving:,.0f} against doing nothing, and by {lead:,.0f} against repairing the worst first.",
            terms | {name: float(f"{amount:.3g}") for name, amount in amounts.items()},
        )
    else:
        outcome = Message("No work beyond what is committed both pays and fits these budgets.")
    short, (reach, *budget) = shortfalls(programme), _target_findings(programme)
    if short:
        reach = Message("{finding} That counts only the risks that could be computed.", {"finding": reach})
    return [outcome, _gap_finding(result), reach, *budget, *short]


def shortfalls(programme: Programme) -> list[Message]:
    """What its totals leave out, and what they understate as far as the latest assessments show."""
    omissions, found = _result(programme)["omissions"], []
    if left_out := sum(omissions[reason] for reason in _LEFT_OUT):
        found.append(
            Message(
                "Assets left out of these costs and losses, for want of a price or an assessment: {count:,}.",
                {"count": left_out},
            )
        )
    if understated := _understated(programme):
        found.append(
            Message(
                "Assets whose risk is not fully known today, so that these figures understate their losses and may "
                "miss work that they need: {count:,}.",
                {"count": understated},
            )
        )
    return found


def plans_table(programme: Programme) -> Table:
    rows = [[PLAN_LABELS[plan], *totals(programme, plan).values()] for plan in PLANS]
    return Table(Message("Plans compared"), [Message("Plan"), *total_labels(programme.years[-1])], rows)


def years_table(programme: Programme) -> Table:
    plans = _result(programme)["plans"]
    best, nothing = plans["optimised"], plans["do_nothing"]
    columns = [
        (_YEAR, programme.years),
        (Message("Budget"), programme.budgets),
        (Message("Spending"), best["spending"]),
        (Message("Of which committed"), nothing["spending"]),
        (Message("Expected loss"), best["expected_loss"]),
        (Message("Loss if nothing is done"), nothing["expected_loss"]),
        (Message("Assets over target"), best["assets_over_target"]),
    ]
    rows = list(zip(*(values for _, values in columns), strict=True))
    return Table(Message("Year by year"), [label for label, _ in columns], rows)


def curve_table(programme: Programme) -> Table:
    *_, cost, _, loss, over = total_labels(programme.years[-1])
    keys = ("budget", "expected_cost", "mean_annual_loss", "assets_over_target")
    rows = [[point[key] for key in keys] for point in _result(programme)["curve"]]
    return Table(Message("Risk against budget"), [Message("Budget each year"), cost, loss, over], rows)


def plots(programme: Programme) -> list[Plot]:
    result, years = _result(programme), list(programme.years)
    plans, money = result["plans"], _money_label(programme)
    spending = [
        Series(Message("Spending"), years, plans["optimised"]["spending"], "bars"),
        Series(Message("Budget"), years, programme.budgets, "dashed"),
    ]
    curve = [
        Series(Message("Least cost at a level budget"), *_columns(result["curve"], "budget", "mean_annual_loss")),
        Series(
            Message("This programme"), [fmean(programme.budgets)], [totals(programme)["mean_annual_loss"]], "points"
        ),
    ]

    def by_plan(key: str) -> list[Series]:
        return [Series(PLAN_LABELS[plan], years, plans[plan][key]) for plan in PLANS]

    return [
        Plot(Message("Spending against the budget"), _YEAR, money, spending, "year"),
        Plot(Message("Expected loss to storms and failure"), _YEAR, money, by_plan("expected_loss"), "year"),
        Plot(Message("Risk against budget"), Message("Budget each year"), _LOSS, curve),
        Plot(Message("Assets over target"), _YEAR, Message("Assets"), by_plan("assets_over_target"), "year"),
    ]


def comparison_plots(programmes: Sequence[Programme]) -> list[Plot]:
    """The least-cost plans of several programmes, side by side."""

    def plot(title: Message, key: str, label: Message) -> Plot:
        series = [Series(each.name, list(each.years), _result(each)["plans"]["optimised"][key]) for each in programmes]
        return Plot(title, _YEAR, label, series, "year")

    money = _money_label(programmes[0])
    return [
        plot(Message("Expected loss to storms and failure"), "expected_loss", money),
        plot(Message("Assets over target"), "assets_over_target", Message("Assets")),
    ]


def _target_findings(programme: Programme) -> Iterator[Message]:
    result = _result(programme)
    budget, bound = result["target_budget"], result["target_budget_bound"]
    terms = {"budget": budget, "currency": programme.currency, "year": programme.years[-1]}
    if left := result["plans"]["to_target"]["assets_over_target"][-1]:
        yield Message(
            "A level budget of {budget:,.0f} {currency} a year has every asset at its target in {year}, except {left} "
            "with no cost figures or no action that is enough.",
            terms | {"left": left},
        )
    else:
        yield Message(
            "A level budget of {budget:,.0f} {currency} a year has every asset at its target in {year}.", terms
        )
    if asset_id := result["target_budget_set_by"]:
        yield Message(
            "That budget is the price of one work, on {asset_id}. Paying for it over several years would lower it.",
            {"asset_id": asset_id},
        )
    elif bound < 0.999 * budget:
        yield Message("The least such budget is at least {bound:,.0f}.", {"bound": bound})


def _understated(programme: Programme) -> int:
    if (session := object_session(programme)) is None:
        return 0
    omitted = (ProgrammeOmission.programme_id == programme.id, ProgrammeOmission.reason.in_(_LEFT_OUT))
    unknown = select(Latest.asset_id).where(Latest.confidence == "unknown", in_area(Latest.asset_id, programme.area))
    planned = unknown.except_(select(ProgrammeOmission.asset_id).where(*omitted)).subquery()
    return session.scalar(select(func.count()).select_from(planned)) or 0


def _gap_finding(result: dict[str, Any]) -> Message:
    if result["saving_gap"] < 1e-6:
        return Message("The programme is proven to be the cheapest within these budgets.")
    return Message(
        "The programme is within {gap:.2%} of the least possible cost, and misses at most {saving_gap:.2%} of the "
        "possible saving.",
        {"gap": result["gap"], "saving_gap": result["saving_gap"]},
    )


def _money_label(programme: Programme) -> Message:
    return Message("{currency} a year", {"currency": programme.currency})


def _columns(points: list[dict[str, float]], x: str, y: str) -> tuple[list[float], list[float]]:
    return [point[x] for point in points], [point[y] for point in points]


def _result(programme: Programme) -> dict[str, Any]:
    assert programme.result is not None
    return programme.result
