"""The calibrated loss against the direct one."""

from dataclasses import dataclass
from typing import Literal

from lifecycle.renewal.evaluation import Evaluation

_ALLOWED = 0.05
_STANDARD_ERRORS = 2
_TOO_NOISY = 0.15


@dataclass(frozen=True)
class Audit:
    calibrated_loss: float
    direct_loss: float
    standard_error: float
    lives: int
    design: dict[str, float]
    threshold: float
    reused: bool = False  # from an earlier run of the same fit, under other costs

    @classmethod
    def of(cls, calibrated: Evaluation, direct: Evaluation, design: dict[str, float]) -> "Audit":
        # A few lives may hold no collapse, and then understate their own error. The model's spread does not.
        lives = direct.lives or 1
        error = max(direct.standard_error or 0.0, calibrated.loss_std / lives**0.5)
        return cls(calibrated.expected_loss, direct.expected_loss, error, lives, design, direct.threshold)

    @property
    def difference(self) -> float | None:
        """Of the calibrated loss from the direct one, as a share of the direct one."""
        return self.calibrated_loss / self.direct_loss - 1 if self.direct_loss else None

    @property
    def verdict(self) -> Literal["passed", "failed", "inconclusive"]:
        noise = _STANDARD_ERRORS * self.standard_error
        if abs(self.calibrated_loss - self.direct_loss) > _ALLOWED * self.direct_loss + noise:
            return "failed"
        if max(self.calibrated_loss, self.direct_loss) == 0:
            return "passed"
        return "inconclusive" if noise > _TOO_NOISY * self.direct_loss else "passed"

    @property
    def warnings(self) -> tuple[str, ...]:
        found = (
            f"the fitted model gives a loss of {self.calibrated_loss:.4g}, and direct simulation "
            f"{self.direct_loss:.4g} with a standard error of {self.standard_error:.2g}"
        )
        return {
            "passed": (),
            "failed": (
                f"The audit failed: {found}. They differ by more than {_ALLOWED:.0%} beyond sampling error. Trust "
                "the direct figure, and run again with a narrower design range or more analysis.calibration_runs.",
            ),
            "inconclusive": (f"The audit is too noisy to confirm the result: {found}. Raise analysis.audit_lives.",),
        }[self.verdict]
