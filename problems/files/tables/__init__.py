"""Tables of data as people save them: CSV, workbooks, Parquet and DataFrames."""
