"""What results are turned into: files, DataFrames and pixels."""
