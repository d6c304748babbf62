"""Forward models that write the example study's raw files. Private."""
