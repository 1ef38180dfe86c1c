"""What a stored proof rests on, besides cvc5 and the readers of files. It runs no search.

The package gives policy files their meaning afresh, from their syntax trees. It shares no
arithmetic and no path search with the code that finds proofs.
"""
