"""What a notebook calls: `n2oflow.run`, `n2oflow.open_results` and `n2oflow.read`. The modules here are private."""
