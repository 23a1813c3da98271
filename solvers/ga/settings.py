"""The GA's settings: the paper's where it gives them, and else those usual in MATLAB's toolbox."""

from typing import Literal, Self

from pydantic import Field, model_validator

from ..interface import Settings


class GeneticSettings(Settings):
    """The settings of the solver `ga`.

    Attributes:
        population: The number of individuals in a generation.
        generations: The most generations to run.
        patience_feasible: The GA stops after this many generations without a fitter individual, if
            the fittest individual has no penalty.
        patience_infeasible: The corresponding number while the fittest individual has a penalty.
        mutation_rate: The probability that a mutation changes a given gene, or a given slot.
        weight: The paper's W, the weight of the metric (14) in the fitness. It is at most 1, so
            that the metric never outweighs the penalty (12).
        metric: With "printed", (14) is taken as the paper prints it, and rewards activations up to
            the last delivery. With "prose", it rewards fewer activations, as the text intends.
        coding: "node" for the node-based coding (11), or "link" for one bit for each link.
        elites: The number of the fittest individuals that pass unchanged to the next generation.
        crossover_share: The share of the children that come from crossover. The rest are mutants.
        rank_exponent: An individual of rank r is selected in proportion to r ** -rank_exponent.
        paper_measure: Whether to add the counter `paper_delivered`: the packets that (12) counts as
            delivered, which include those on links that fail their SIR.
    """

    population: int = Field(default=500, ge=4, le=1_000_000)
    generations: int = Field(default=200, ge=1)
    patience_feasible: int = Field(default=5, ge=1)
    patience_infeasible: int = Field(default=50, ge=1)
    mutation_rate: float = Field(default=0.1, ge=0, le=1)
    weight: float = Field(default=0.5, ge=0, le=1)
    metric: Literal["printed", "prose"] = "printed"
    coding: Literal["node", "link"] = "node"
    elites: int = Field(default=2, ge=0)
    crossover_share: float = Field(default=0.8, ge=0, le=1)
    rank_exponent: float = Field(default=0.5, ge=0, le=10)
    paper_measure: bool = False

    @model_validator(mode="after")
    def _require_place_for_children(self) -> Self:
        if self.elites >= self.population:
            raise ValueError(f"{self.elites} elites leave no room in {self.population}.")
        return self
