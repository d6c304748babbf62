"""The models of study.yaml: the one source of defaults, schema and reference page. Private."""
