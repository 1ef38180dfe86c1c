"""Two families compared, from the arguments that the library takes."""

from equiv.families.pairs import relate_requests
from equiv.model.request import Request


def relate(p, q, *, stages, formulas=True, values=(None, None), **line):
    """`values` sets parameters of p and of q."""
    a, b = (
        Request.of([each], values=own, **line) for each, own in zip((p, q), values, strict=True)
    )
    return relate_requests(a, b, stages, formulas)
