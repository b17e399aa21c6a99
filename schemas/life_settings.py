"""The settings of life models and of Bayesian priors."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from .sections import Name, Positive, Scoped, Section, Texts


class Life(Section):
    law: Literal["exponential", "weibull", "weibull3", "lognormal", "normal", "gamma"] | None = None
    method: Literal["mle", "rank_regression"] | None = None
    target_reliability: Annotated[float, Field(gt=0, lt=1)] = 0.8
    plotting_positions: Literal["by_size", "median", "mean", "raw"] = "by_size"
    location: Literal["optimised", "three_points"] = "optimised"
    location_hours: dict[str, Annotated[float, Field(allow_inf_nan=False)]] = {}
    repair_renews: Literal["mode", "item"] | None = None
    modes: dict[Name, Texts] = {}
    refit: Literal["always", "monthly"] | None = None

    @property
    def is_fixed(self) -> bool:
        """Whether the user, and not the data, chooses the law of running times."""
        return bool(self.law) or self.method == "rank_regression"

    @model_validator(mode="after")
    def _method_suits_law(self) -> Self:
        if self.method == "rank_regression" and self.law not in (None, "weibull", "weibull3"):
            raise ValueError(
                f'rank regression fits only weibull and weibull3. Use method = "mle" for {self.law}'
            )
        return self


class Prior(Scoped):
    """What is believed of some machines' rate before their own logs are read."""

    subject: Literal["uptime", "repair"] = "uptime"
    shape: Positive | None = None
    rate_hours: Positive | None = None
    between_hours: tuple[Positive, Positive] | None = None
    from_class: bool = False
    generic_hours: Positive | None = None
    sample_size: Annotated[int, Field(ge=3, le=1_000_000)] = 50
    samples: Annotated[int, Field(ge=2, le=1_000_000)] | None = None
    seed: Annotated[int, Field(ge=0)] = 0

    @property
    def source(self) -> str:
        stated = {"given": self.shape, "interval": self.between_hours, "class": self.from_class}
        return next(
            (name for name, value in stated.items() if value), "simulated" if self.samples else "generic"
        )

    @model_validator(mode="after")
    def _says_one_thing(self) -> Self:
        if bool(self.shape) != bool(self.rate_hours):
            raise ValueError("shape and rate_hours go together. Give both")
        ways = sum(map(bool, (self.shape, self.between_hours, self.from_class)))
        if ways > 1 or not (ways or self.generic_hours):
            raise ValueError("give one of generic_hours, between_hours, from_class, or shape with rate_hours")
        if self.between_hours and self.between_hours[0] >= self.between_hours[1]:
            raise ValueError("between_hours needs the shorter time first")
        return self
