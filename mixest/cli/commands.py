"""fit, select and test."""

from argparse import Namespace
from typing import Any

from mixest.cli import output
from mixest.cli.data import read_input


def run(arguments: Namespace) -> None:
    output.check_destinations(arguments)
    if arguments.command == "demo":
        from mixest.cli.demo import run_demo

        return run_demo(arguments.plot)

    given = read_input(arguments)
    command = {"fit": _fit, "select": _select, "test": _test}[arguments.command]
    outcome = command(given.model, arguments)
    text = output.report(outcome, arguments)
    if arguments.plot:
        from matplotlib.figure import Figure

        output.write_figure(
            outcome.plot(Figure(layout="constrained").subplots()), arguments.plot
        )
    results = getattr(outcome, "best", outcome)
    if getattr(arguments, "save", None):
        results.save(arguments.save)
    if getattr(arguments, "posterior", None):
        output.write_posterior(results, given, arguments.posterior)
    print(text)


def _draws(arguments: Namespace) -> dict[str, Any]:
    return {"rng": arguments.seed, "n_jobs": arguments.jobs}


def _fit(model: Any, arguments: Namespace) -> Any:
    results = model.fit(arguments.method) if arguments.method else model.fit()
    if getattr(arguments, "bootstrap", None) is None:
        return results
    return results.bootstrap(arguments.bootstrap, **_draws(arguments))


def _select(model: Any, arguments: Namespace) -> Any:
    return model.select_components(
        arguments.max_components,
        criterion=arguments.criterion,
        reps=arguments.reps,
        **_draws(arguments),
    )


def _test(model: Any, arguments: Namespace) -> Any:
    draws = {"reps": arguments.reps, **_draws(arguments)}
    if arguments.model == "panel":
        return model.test_rank(arguments.components)
    if arguments.test == "jump":
        return model.test_jump(
            arguments.threshold if arguments.at is None else arguments.at, **draws
        )
    if arguments.test == "components":
        return _fit(model, arguments).test_components(**draws)
    return _fit(model, arguments).test_goodness_of_fit(
        arguments.statistic or "ecf", **draws
    )
