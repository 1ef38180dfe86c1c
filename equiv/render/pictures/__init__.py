"""Pictures, drawn with matplotlib's object API. Importing this package loads no matplotlib."""
