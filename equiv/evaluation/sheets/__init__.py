"""Read a line from a sheet as a plant keeps it: a CSV file or a workbook."""
