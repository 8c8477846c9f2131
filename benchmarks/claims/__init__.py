"""The papers' printed numbers as data, and the checks that judge them."""
