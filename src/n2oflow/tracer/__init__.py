"""Gas diffusivity from tracer pulses (Shcherbak 2013, chapter 2)."""

from n2oflow.tracer._api import fit_diffusivity

__all__ = ["fit_diffusivity"]
