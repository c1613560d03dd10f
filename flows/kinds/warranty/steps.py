"""The order of the steps that find an extended warranty's indicated rate."""

from schemas.spec.warranty import WarrantySpec
from tasks.core.context import Context
from tasks.kinds.warranty.analysis import analyse
from tasks.kinds.warranty.book import WarrantyBook
from tasks.kinds.warranty.indication import (
    WarrantyIndication,
    indicate_rate,
)
from tasks.kinds.warranty.loss_cost import average_sale_time, find_loss_cost


def calculate_rate(
    context: Context[WarrantySpec], book: WarrantyBook, *, with_exhibits: bool
) -> WarrantyIndication:
    spec, papers = context.spec, context.papers
    analysis = analyse(papers, book, spec.driving, with_exhibits=with_exhibits)
    sale_time = average_sale_time(spec)
    loss_cost = find_loss_cost(papers, book, analysis, sale_time)
    return indicate_rate(context, book, analysis, loss_cost, with_exhibits=with_exhibits)
