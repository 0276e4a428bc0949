import csv
import io
from math import nan

import numpy as np
import pytest
import xarray as xr

from romkit import InputError, report
from romkit.results.sweep import NOT_RUN


def test_the_typical_error_is_a_geometric_mean_of_means(make_results):
    table = report.ranking_table(make_results({"poor": [[4, 4], [9, 9]], "good": [[1, 3], [7, 9]]}))
    assert table.column("closure") == ["good", "poor"]
    assert table.column("typical l2_proj_error") == pytest.approx([4, 6])
    assert table.column("worst l2_proj_error") == [9, 9]


def test_failing_on_the_hard_entry_does_not_pay(make_results):
    errors = {"dodger": [[1e-9, nan]], "unlucky": [[nan, 2]], "steady": [[1, 10]], "dead": [[nan, nan]]}
    table = report.ranking_table(make_results(errors))
    assert table.column("closure") == ["steady", "unlucky", "dodger", "dead"]
    assert table.column("failed entries") == [0, 1, 1, 2]
    np.testing.assert_allclose(table.column("rank"), [1, 2, 3, nan])
    np.testing.assert_allclose(table.column("typical l2_proj_error"), [5.5, 1.5, 5, nan])


def test_closures_that_used_test_data_are_ranked_apart_and_never_bold(make_results):
    results = make_results({"oracle": [[1]], "fair": [[2]], "twin": [[2]], "last": [[3]]}, peeking=["oracle"])
    assert [row[:3] for row in report.ranking_table(results).rows] == [
        [1, "fair", "no"],
        [1, "twin", "no"],
        [3, "last", "no"],
        [1, "oracle", "yes"],
    ]
    assert "| oracle † | 1.00e+00 |\n| fair | **2.00e+00** |" in report.error_table(results).to_markdown()


def test_one_exact_answer_does_not_cancel_all_bad_ones(make_results):
    errors = {"lucky": [[0]] + 9 * [[1]], "good": 10 * [[1e-4]], "exact": 10 * [[0]]}
    assert report.ranking_table(make_results(errors)).column("closure") == ["exact", "good", "lucky"]


def test_a_plugins_metric_ranks_by_magnitude(make_results):
    results = make_results({"low": [[-5]], "near": [[1]]}, metric="bias", best_error=0.1)
    assert report.ranking_table(results).column("typical bias") == pytest.approx([1, 5])


def test_a_failed_sample_blanks_the_mean(make_results):
    table = report.error_table(make_results({"a": [[1, 2], [3, nan]], "dead": 2 * [[nan, nan]]}))
    assert table.to_csv().splitlines() == ["closure,L = 1,L = 2", "a,1.5,"]


def test_samples_of_other_jobs_are_no_failures(make_results):
    jobs = [make_results({"a": [errors]}, status=NOT_RUN) for errors in ([2, nan], [nan, 8])]
    sweep = xr.concat(jobs, xr.DataArray([400, 400.5], dims="velocity"))
    assert report.error_table(sweep).rows == [[400, "a", 2], [400.5, "a", 8]]
    assert report.ranking_table(sweep).rows == [[1, "a", "no", pytest.approx(4), 8, 0]]
    with pytest.raises(report.NoData):
        report.failure_table(sweep)


def test_a_failed_job_does_not_blank_its_neighbours(make_results):
    results = make_results({"a": [[2, nan]], "crashed": [[nan, nan]]}, status=NOT_RUN)
    results["status"] = results.status.where(results.closure == "a", "the job failed")
    assert report.error_table(results).rows == [["a", 2]]
    assert report.failure_table(results).rows == [["the job failed", 1, "crashed", "1"]]


def test_failures_and_choices_are_grouped(make_results):
    results = make_results({"a": [[nan], [nan], [1], [nan]], "b": [[1], [nan], [1], [1]]})
    assert report.failure_table(results).rows == [["singular", 4, "a, b", "1–2, 4"]]
    results["choice"] = ("closure", "modes"), [["", "", "", ""], ["rank 2", "rank 2", "rank 2", "rank 1"]]
    assert report.choice_table(results).rows == [["b", "1–3", "rank 2"], ["b", "4", "rank 1"]]


def test_the_rate_of_a_power_law_ignores_the_full_basis(make_results):
    x = np.array([[1.0, 2], [0.1, 0.3], [1e-17, 1e-16]])
    errors = {"square": np.r_[3 * x[:2] ** 2, [[1, 1]]], "root": np.sqrt(x), "dead": x * nan}
    table = report.rate_table(make_results(errors, consistency_error=x).assign_attrs(d=3))
    assert table.column("closure") == ["square", "root"]
    assert table.column("rate") == pytest.approx([2, 0.5])
    assert table.column("entries") == [4, 4]


def test_the_share_of_good_estimates(make_results):
    results = make_results({"a": [[1, 1, 1, 1, nan]]}, "l2_error", error_estimate=[0.3, 0.5, 2.5, 4, 1])
    assert report.estimate_table(results).rows == [["a", 0.5, 0.3, 1.5, 4, 4]]


def test_a_dropped_dimension_gets_advice(make_results):
    with pytest.raises(InputError, match=r"select with a list: modes=\["):
        report.ranking_table(make_results({"a": [[1]]}).sel(modes=1))


def test_text_stays_text_in_every_format():
    table = report.Table(["=name", "x"], [["<b>a|b</b> $c_d$ _e_\n50%", -1.0], ["=1+1", nan], ["[x]\\", 2]])
    assert list(csv.reader(io.StringIO(table.to_csv()))) == [
        ["'=name", "x"],
        ["<b>a|b</b> $c_d$ _e_\n50%", "-1.0"],
        ["'=1+1", ""],
        ["[x]\\", "2"],
    ]
    assert table.to_markdown().splitlines()[1:] == [
        "| --- | ---: |",
        r"| \<b\>a\|b\</b\> \$c_d\$ \_e\_ 50% | -1.00e+00 |",
        "| =1+1 | – |",
        r"| \[x\]\\ | 2 |",
    ]
    assert table.to_latex().splitlines()[4:7] == [
        r"\textless{}b\textgreater{}a\textbar{}b\textless{}/b\textgreater{} \$c\_d\$ \_e\_ 50\% "
        r"& -1.00e+00 \\",
        r"=1+1 & -- \\",
        r"{[}x{]}\textbackslash{} & 2 \\",
    ]
    assert "&lt;b&gt;a|b&lt;/b&gt;" in table.to_html()
