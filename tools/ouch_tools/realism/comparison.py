"""Real data beside one or more runs that should be like it, as figures and as tables."""

from math import isnan
from typing import Any, Final

import numpy as np

from ouch_tools.realism.facts import FACTS, facts
from ouch_tools.realism.history import History
from ouch_tools.realism.measures import MEASURES, Score, mean_score, samples, scores

SCORE_HEADINGS: Final = ("", "L1", "Real halves' L1", "Wasserstein", "Real halves' Wasserstein")
READING: Final = (
    "0 is alike, and an L1 of 1 has nothing in common. The real halves are the first half of the real events "
    "taken against the second: how much real data differs from itself. The mean is of the nine rows above it."
)


class Comparison:
    def __init__(self, real: History, others: list[History], is_model: bool) -> None:
        self.real, self.others, self.is_model = real, others, is_model
        self.label = "Simulated" if is_model else "Other"
        self.real_samples, self.other_samples = samples(real), [samples(each) for each in others]
        runs = [scores(self.real_samples, each) for each in self.other_samples]
        self.scores = _with_mean({key: mean_score([run[key] for run in runs]) for key in MEASURES})
        self.own_scores = _with_mean(scores(*map(samples, real.halves())))
        self.real_facts, their_facts = facts(real), [facts(each) for each in others]
        self.other_facts = {key: float(np.mean([each[key] for each in their_facts])) for key in FACTS}

    def introduction(self) -> list[str]:
        other, count = self.others[0], len(self.others)
        runs = f"{other.name}: the mean of {count} run{'s' * (count > 1)} as long. This is model output."
        second = f"{self.label}, {runs if self.is_model else other.describe()}"
        return [f"Real, {self.real.describe()}", *self.real.notes, second, *other.notes]

    def finding(self) -> str:
        mean, own = self.scores["mean"], self.own_scores["mean"]
        assert mean is not None and own is not None
        known = {key: score.l1 for key, score in self.scores.items() if score and key != "mean"}
        worst = sorted((key for key in known if MEASURES[key].is_main), key=known.__getitem__)[:-3:-1]
        named = " and ".join(f"{MEASURES[key].title.lower()} ({known[key]:.2f})" for key in worst)
        return (
            f"The mean L1 is {mean.l1:.3f}, and the real halves score {own.l1:.3f}. Least alike are {named}."
        )

    def score_rows(self) -> list[list[str]]:
        rows = []
        for key, score in self.scores.items():
            pair = score, self.own_scores[key]
            cells = ["-" if each is None else f"{each[place]:.3f}" for place in (0, 1) for each in pair]
            rows.append(["Mean" if key == "mean" else MEASURES[key].title, *cells])
        return rows

    def fact_rows(self) -> list[list[str]]:
        both = self.real_facts, self.other_facts
        return [
            [title, *("-" if isnan(each[key]) else f"{each[key]:z,.2f}" for each in both)]
            for key, title in FACTS.items()
        ]

    def as_json(self) -> dict[str, Any]:
        def plain(found: dict[str, Score | None]) -> dict[str, object]:
            return {key: score and score._asdict() for key, score in found.items()}

        def known(found: dict[str, float]) -> dict[str, float | None]:
            return {key: None if isnan(value) else value for key, value in found.items()}

        return {
            "real": self.real.name,
            "other": self.others[0].name,
            "runs": len(self.others),
            "scores": plain(self.scores),
            "real_halves": plain(self.own_scores),
            "facts": {"real": known(self.real_facts), "other": known(self.other_facts)},
        }


def _with_mean(found: dict[str, Score | None]) -> dict[str, Score | None]:
    main = {key: score for key, score in found.items() if MEASURES[key].is_main}
    return main | {"mean": mean_score(list(main.values()))} | found
