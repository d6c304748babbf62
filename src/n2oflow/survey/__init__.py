"""Looking at a laboratory's own files, and drafting the study that reads them."""
