"""GENOCOP III, the genetic solver of Li, Hu and Teng (2004)."""
