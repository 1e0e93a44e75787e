"""Run with `panel serve docs/own_app.py`."""

import panel as pn

import dmmviz

explorer = dmmviz.Explorer(n=300, integrator="rk4")
controls = pn.Param(explorer, parameters=["n", "integrator"], name="My own controls")
table = pn.bind(lambda result: result.to_frame() if result else "Solving.", explorer.param.result)
pn.Column(controls, explorer.basin, table).servable()
