"""Gas diffusivity from tracer pulses (Shcherbak 2013, chapter 2)."""
