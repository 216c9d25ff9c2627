"""Typer commands: parse, call one function, print. Numerical libraries load only inside a command."""
