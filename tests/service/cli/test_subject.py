import pytest

from service.cli.assignments import parse_assignments
from service.cli.subject import load_subject
from service.errors import InputError


@pytest.fixture
def first_row(write_columns, tmp_path):
    """The first target and regressors, from a file whose columns start at 1, 10 and 100."""

    def first_row(headers, **options):
        columns = {name: [10**n, 2 * 10**n, 4 * 10**n] for n, name in enumerate(headers)}
        write_columns("data.csv", columns)
        subject = load_subject(
            str(tmp_path / "data.csv"),
            None,
            None,
            model_keys=["lags=0", "standardize=false"],
            **options,
        )
        series = subject.inputs().series
        return [series.values[0], *series.regressors[0]]

    return first_row


@pytest.mark.parametrize(
    ("headers", "options", "row"),
    [
        (["a"], {"target": "3 * x"}, [3]),
        (["a", "b"], {"column": "b"}, [10]),
        (["a", "b"], {"target": "b - a"}, [9]),
        (["a", "b"], {"column": "b", "target": "x + a"}, [11]),
        (["a", "b"], {"regressors": ["a"]}, [10, 1]),
        (["Real GDP (%)", "b"], {"target": "real_gdp + B"}, [11]),
        (["a", "10-year yield"], {"regressors": ["10-year yield"]}, [1, 10]),
        (["x", "y"], {"column": "y", "regressors": ["x"]}, [10, 1]),
        (["x", "y"], {"target": "y", "regressors": ["2 * x"]}, [10, 2]),
    ],
)
def test_expressions_name_the_files_columns(first_row, headers, options, row):
    assert first_row(headers, **options) == row


@pytest.mark.parametrize(
    ("headers", "options", "message"),
    [
        (["a", "b", "c"], {"regressors": ["a"]}, "--column"),
        (["price", "b"], {"target": "prise"}, "Did you mean 'price'"),
        (["a b", "a-b"], {"target": "a_b"}, "could be any of"),
        (["x", "y"], {"column": "y", "target": "diff(x)", "regressors": ["x"]}, "also stands for"),
    ],
)
def test_an_unclear_name_is_not_guessed(first_row, headers, options, message):
    with pytest.raises(InputError, match=message):
        first_row(headers, **options)


def test_options_override_a_monitors_keys_and_keep_the_rest(stepped, tmp_path):
    settings = tmp_path / "other.toml"
    settings.write_text(
        '[[monitor]]\nname = "m"\nsource = "file:step.csv"\nstart = "2001"\n'
        "model = { lags = 2, warmup = 8, prior = { novelty = 3 } }"
    )
    inputs = load_subject(
        None, "m", settings, end="2002", model_keys=["prior.stickiness=0.5"]
    ).inputs()
    assert (inputs.label(2), len(inputs.series)) == ("2001-01", 26)
    assert (inputs.spec.prior.novelty, inputs.spec.prior.stickiness) == (3, 0.5)


def test_values_are_toml_or_bare_words():
    given = [
        "a=1",
        "a=2",
        "b=sticky-ihmm",
        'c="7"',
        "d.e=[10, 1]",
        "d={f=true}",
        "g=,",
        "h=2020-01-01",
    ]
    assert parse_assignments("--set", given) == {
        "a": 2,
        "b": "sticky-ihmm",
        "c": "7",
        "d": {"e": [10, 1], "f": True},
        "g": ",",
        "h": "2020-01-01",
    }
