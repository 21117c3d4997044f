"""Entry point for ``sage -pip`` and older tools; the metadata is in pyproject.toml."""

from setuptools import setup

setup()
