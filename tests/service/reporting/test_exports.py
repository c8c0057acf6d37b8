import io
import json
from datetime import date

import numpy as np

from service.reporting.exports import json_ready, side_by_side, write_csv


def test_json_has_null_for_what_is_not_a_number():
    value = {3: np.array([np.nan, 1.5, np.inf]), "day": date(2020, 3, 1), "n": (np.int64(2),)}
    assert (
        json.dumps(json_ready(value)) == '{"3": [null, 1.5, null], "day": "2020-03-01", "n": [2]}'
    )


def test_a_formula_stays_text_and_a_negative_number_stays_a_number():
    stream = io.StringIO()
    write_csv(stream, [{"=a": " @SUM(1)", "b": -1.5}, {"b": np.nan, "c": True}])
    assert stream.getvalue() == "'=a,b,c\n' @SUM(1),-1.5,\n,,true\n"


def test_smoothed_columns_are_named_so():
    rows = side_by_side(
        [{"period": "2020", "p_change": 0.1}], [{"period": "2020", "p_change": 0.7}]
    )
    assert rows == [{"period": "2020", "p_change": 0.1, "smoothed_p_change": 0.7}]
