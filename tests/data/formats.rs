//! What each format has beyond a table of cells.

use balancing_gym::series::Kind::{Imbalance, Price};
use jiff::{SignedDuration, Timestamp};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::support::{assert_same, assert_says, read, series};
use crate::writers::{market_document, ods, period};

const HOURS: [&str; 2] = ["2024-02-01T00:00Z", "2024-02-01T02:00Z"];
const BLOCKS: &str = "<curveType>A03</curveType>";

proptest! {
    #![proptest_config(Config { cases: 200, rng_seed: RngSeed::Fixed(18), failure_persistence: None, ..Config::default() })]

    #[test]
    fn a_point_that_is_left_out_of_a_block_curve_repeats_the_one_before(
        periods in prop::collection::vec(prop::collection::vec(-1..2_i32, 1..20), 1..4),
        minutes in prop::sample::select(&[15_i64, 30, 60][..]),
    ) {
        let (mut time, mut written) = (HOURS[0].parse::<Timestamp>().unwrap(), Vec::new());
        for values in &periods {
            let start = time;
            time += SignedDuration::from_mins(minutes * values.len() as i64);
            let changes = (0..values.len()).filter(|&at| at == 0 || values[at] != values[at - 1]);
            let points: Vec<_> = changes.map(|at| (at + 1, f64::from(values[at]))).collect();
            written.insert(0, (BLOCKS, period([&start.to_string(), &time.to_string()], minutes, "price.amount", &points)));
        }
        let values: Vec<f64> = periods.concat().into_iter().map(f64::from).collect();
        let found = read(market_document("A44", &written), Price, &[]).unwrap();
        prop_assert_eq!(found, series(HOURS[0], minutes as u32, &values));
    }
}

#[test]
fn a_documents_series_are_told_apart_by_their_codes() {
    let sequence = |number| {
        let name = "classificationSequence_AttributeInstanceComponent.position";
        format!("{BLOCKS}<{name}>{number}</{name}>")
    };
    let prices = |minutes, value| period(HOURS, minutes, "price.amount", &[(1, value)]);
    let text = market_document(
        "A44",
        &[
            (&sequence(1), prices(60, 5.0)),
            (&sequence(2), prices(15, 6.0)),
        ],
    );
    assert_says(
        read(&text, Price, &[]).unwrap_err(),
        &["record 3", "\"Sequence 1\", \"Sequence 2\""],
    );
    assert_same(
        &read(text, Price, &[("rows", "Sequence 2")]).unwrap(),
        &series(HOURS[0], 15, &[6.0; 8]),
    );

    let fields = [("A96", "A01"), ("A96", "A02"), ("A97", "A01"), ("A97", "A02")].map(|(kind, way)| {
        format!(
            "{BLOCKS}<businessType>{kind}</businessType><flowDirection.direction>{way}</flowDirection.direction>\
             <quantity_Measure_Unit.name>MWH</quantity_Measure_Unit.name>"
        )
    });
    let volumes = fields.iter().zip([5.0, 2.0, 1.0, 9.0]);
    let volumes =
        volumes.map(|(fields, value)| (&**fields, period(HOURS, 30, "quantity", &[(1, value)])));
    let text = market_document("A83", &volumes.collect::<Vec<_>>());
    assert_says(
        read(&text, Imbalance, &[]).unwrap_err(),
        &["\"aFRR\", \"mFRR\""],
    );
    assert_eq!(
        read(text, Imbalance, &[("rows", "afrr")]).unwrap().values(),
        [6.0; 4]
    );
}

#[test]
fn json_is_read_in_the_shapes_that_apis_and_pandas_give() {
    for text in [
        r#"[{"id": 7, "startTime": "A", "endTime": "B", "value": 1}, {"id": 7, "value": 2, "startTime": "B"}]"#,
        r#"{"meta": {"created": 1706745600123}, "series": [[1706745600000, 1], [1706749200000, 2], [1706752800000, null]]}"#,
        r#"{"1706745600000": 1, "1706749200000": 2}"#,
        r#"{"price": {"A": 1, "B": 2}, "load [MW]": {"A": 5, "B": 6}}"#,
        r#"{"time": {"0": "A", "1": "B"}, "price": {"0": 1, "1": 2}}"#,
        r#"{"A": {"price": 1}, "B": {"price": 2}}"#,
        r#"{"columns": ["price", "MW"], "index": [1706745600000, 1706749200000], "data": [[1, 5], [2, 6]]}"#,
        r#"{"days": [{"updated": "B", "values": [{"start": "A", "price": "1,0"}]}, {"values": [{"start": "B", "price": "2,0"}]}]}"#,
        r#"{"unit": "ct/kWh", "data": [{"start": "A", "area": {"AT": 0.1}}, {"start": "B", "area": {"AT": 0.2}}]}"#,
        r#"{"date": "2024-02-01", "timezone": "UTC", "prices": [{"hour": 1, "price": 1}, {"hour": 2, "price": 2}]}"#,
    ] {
        let text = text
            .replace("\"A\"", "\"2024-02-01T00:00Z\"")
            .replace("\"B\"", "\"2024-02-01T01:00Z\"");
        assert_eq!(
            read(&text, Price, &[]).expect(&text),
            series(HOURS[0], 60, &[1.0, 2.0]),
            "{text}"
        );
    }
}

#[test]
fn of_two_lists_in_json_the_user_chooses() {
    let list = |value| {
        format!(r#"[{{"t": 1706745600, "price": {value}}}, {{"t": 1706749200, "price": 0}}]"#)
    };
    let text = format!(r#"{{"data": {{"ee": {}, "fi": {}}}}}"#, list(1), list(2));
    assert_says(
        read(&text, Price, &[]).unwrap_err(),
        &["\"data.ee\", \"data.fi\"", "sheet="],
    );
    assert_eq!(
        read(text, Price, &[("sheet", "data.fi")]).unwrap().values(),
        [2.0, 0.0]
    );
}

#[test]
fn an_ods_files_repeated_cells_and_typed_times_are_read() {
    let row = |time: &str| {
        format!(
            r#"<table:table-row><table:table-cell office:date-value="2024-02-01"/><table:table-cell office:time-value="{time}"/>
            <table:table-cell table:number-columns-repeated="2" office:value="1.234"><office:annotation><text:p>x</text:p></office:annotation></table:table-cell>
            <table:table-cell table:number-columns-repeated="16380"/></table:table-row>"#
        )
    };
    let empty = r#"<table:table-row table:number-rows-repeated="1048570"><table:table-cell table:number-columns-repeated="16384"/></table:table-row>"#;
    let bytes = ods(&[&row("PT00H00M00S"), &row("PT00H14M59.999S"), empty].concat());
    let found = read(bytes, Price, &[("column", "#4"), ("time_zone", "UTC")]).unwrap();
    assert_same(&found, &series(HOURS[0], 15, &[1.234; 2]));
}

#[test]
fn what_holds_no_series_is_refused_for_its_cause() {
    let document = |fields, minutes, points: &[_]| {
        market_document(
            "A44",
            &[(fields, period(HOURS, minutes, "price.amount", points))],
        )
    };
    let good = document("", 30, &[(1, 1.0), (2, 1.0)]);
    for (text, part) in [
        (document("", 30, &[(1, 1.0), (3, 1.0)]), "record 1: a gap follows"),
        (document("", 60, &[(3, 1.0)]), "has 2 intervals, but a point has the position \"3\""),
        (document("", 1, &[(1, 1.0)]), "the resolution is \"PT1M\""),
        (document("<curveType>A05</curveType>", 60, &[(1, 1.0)]), "curve type \"A05\""),
        (document("<currency_Unit.name>PLN</currency_Unit.name>", 60, &[(1, 1.0)]), "are in PLN"),
        (good.replace("</Publication_MarketDocument>", ""), "cut short"),
        (good.replace("A44", "&a;"), "the XML cannot be read"),
        (
            "<Acknowledgement_MarketDocument><Reason><text>No matching data</text></Reason></Acknowledgement_MarketDocument>".into(),
            "says \"No matching data\"",
        ),
        ("<prices><p>1</p></prices>".into(), "this is XML, but"),
        ("<!DOCTYPE html><html>Please log in".into(), "web page without a table"),
        (r#"[{"t": 1706745600, "price": 1}"#.into(), "the JSON cannot be read"),
        (r#"{"error": "no key"}"#.into(), "no list of records"),
        (r#"{"a": {"0": 1, "1": 2}, "b": {"0": 1, "2": 2}}"#.into(), "different keys"),
        ("PAR1".into(), "pandas.read_parquet(\"a.csv\").to_csv(\"series.csv\")"),
        ("BZh91AY&SY".into(), "a bzip2 archive"),
    ] {
        assert_says(read(text, Price, &[]).unwrap_err(), &[part]);
    }
}
