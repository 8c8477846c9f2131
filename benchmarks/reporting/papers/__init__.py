"""The report on the papers: the ledger, their tables beside ours, and a page for each."""
