"""Concrete by the stochastic damage law of Li and Zhou, and its reinforcement."""
