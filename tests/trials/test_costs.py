from dmmviz.machine.rules.text import rule_from_text
from dmmviz.trials.costs import step_seconds
from dmmviz.trials.setup import Setup


def test_each_function_in_a_rule_adds_to_the_forecast():
    text = "push = min(a, b)\nshort_rate = -short\nlong_rate = "
    rates = ["long", "tanh(long)", "long^1.3", "tanh(long) + exp(short)"]
    forecasts = [step_seconds(Setup.of(rule=rule_from_text(text + rate))) for rate in rates]
    assert forecasts == sorted(set(forecasts))
