"""Which plots a tab shows alone: enlarged, embedded in another page, or in a step of the tour."""

import param


class Solo(param.Parameterized):
    mode: param.Selector[str] = param.Selector(objects=["enlarged", "embedded", "tour"])
    plots = param.List(item_type=str, doc="With none, the whole page is shown.")
    controls = param.List(item_type=str, doc="Unused when enlarged: then the cards choose them.")
    figure = param.Integer(None, doc="The number of the paper's figure that the plots stand for.")
    unfolded = param.List(item_type=str, doc="The labels of the folds of cards that are open.")
