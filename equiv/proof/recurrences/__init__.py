"""Exact forms for every N by elimination, where no shorter closed form is found and proved."""
