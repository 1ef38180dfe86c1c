"""Two families compared, from the arguments that the library takes."""

from equiv.families.relation import relate_requests
from equiv.model.request import Request


def relate(p, q, *, stages, formulas=True, **line):
    return relate_requests(Request.of([p], **line), Request.of([q], **line), stages, formulas)
