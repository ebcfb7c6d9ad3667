from heatpulse.text.tables import readable


def test_a_column_that_nobody_named_is_shown_in_its_usual_unit():
    rows = [{"dwell_time_s": 0.0042, "u_dwell_time_s": 0.00013, "valve_K": "open", "Nu": 12.0}]
    assert readable(rows) == (
        ["Dwell time\nms", "valve_K", "Nu"],
        [["4.20 ± 0.13", "open", "12.0"]],
    )


def test_a_key_that_only_a_later_row_has_is_shown():
    assert readable([{"shot": 1}, {"shot": 2, "Operator": "A"}])[1] == [["1", "–"], ["2", "A"]]


def test_units_suit_the_values():
    headers, rows = readable([{"width_s": 40.0, "heat_flux_W_m2": 2e5}])
    assert (headers, rows) == (["Width\ns", "Flux\nkW/m²"], [["40.0", "200"]])
