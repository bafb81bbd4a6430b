use balancing_gym::report::{
    BarChart, Cell, LineChart, MeritOrder, Offer, Party, Report, Section, Table,
};
use balancing_gym::report::{Estimate, output};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn report_of(name: &str, values: &[f64]) -> Report {
    let offer = |&price: &f64| Offer {
        party: 0,
        unit: (price > 0.0).then(|| name.into()),
        volume_mw: 5.0,
        accepted_mw: 2.0,
        price,
        true_cost: Some(1.0),
    };
    let merit_order = MeritOrder {
        title: name.into(),
        price_unit: "€/MWh",
        verb: "activated",
        parties: vec![Party {
            name: name.into(),
            colour: 0,
            is_seat: true,
        }],
        is_close_up: false,
        offers: values.iter().map(offer).collect(),
        margin: values.first().map(|&price| (2.0, price)),
    };
    let points = || values.iter().map(|&value| (value, -value));
    let section = Section::new(name)
        .text(name)
        .figures([(name, name)])
        .table(Table::new(name, [name, name]).row([Cell::text(name), Cell::verdict(name, true)]))
        .chart(
            LineChart::new(name, name, name)
                .line(name, points())
                .line(name, points().take(1)),
        )
        .chart(BarChart::new(name, name).bar(name, name, Estimate::of(values)))
        .chart(merit_order)
        .code(name, name);
    Report::new(name, name).section(section)
}

#[test]
fn markup_and_control_characters_stay_text() {
    let report = report_of("\"><i>x\u{1b}[2J\u{202e}", &[1.0, 2.0]);
    let html = report.html();
    assert!(html.contains("&quot;&gt;&lt;i&gt;x\\u{1b}[2J\\u{202e}"));
    assert!(!html.contains("<i>"));
    for text in [html, report.to_string()] {
        assert!(!text.contains(['\u{1b}', '\u{202e}']));
    }
}

#[test]
fn csv_has_full_values_intervals_and_no_formulas() {
    let estimate = Estimate {
        mean: -0.125,
        low: Some(-1.0),
        high: Some(0.75),
        samples: 3,
    };
    let table = Table::new("", ["name", "profit"])
        .row([Cell::text("=1+1"), Cell::estimate(estimate, 0)])
        .row([Cell::text("a,\"b\"\n"), Cell::number(f64::NAN, 0)]);
    let expected =
        "name,profit,profit_low,profit_high\n'=1+1,-0.125,-1,0.75\n\"a,\"\"b\"\"\\n\",,,\n";
    assert_eq!(table.csv(), expected);
}

#[test]
fn numbers_have_separators_and_no_negative_zero() {
    let cells = [(-1_234_567.891, 2), (-0.004, 2), (999.6, 0)].map(|(x, d)| Cell::number(x, d));
    let text = Table::new("", ["a", "b", "c"]).row(cells).to_string();
    for expected in [" -1,234,567.89 ", " 0.00 ", " 1,000 "] {
        assert!(text.contains(expected), "{text}");
    }
}

#[test]
fn a_failed_write_names_the_path_and_leaves_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let taken = folder.path().join("taken");
    std::fs::create_dir(&taken).unwrap();
    let error = output::write_file(&taken, b"text").unwrap_err();
    assert!(error.to_string().contains("taken"), "{error}");
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn every_mark_lies_within_its_plot(
        digits in prop::collection::vec(-20..20i32, 0..5),
        exponent in -12..13i32,
    ) {
        let values: Vec<f64> = digits.iter().map(|&d| f64::from(d) * 10f64.powi(exponent)).collect();
        let html = report_of("name", &values).html();
        prop_assert!(!html.contains("NaN"));
        for attribute in html.split('"').filter_map(|text| text.strip_suffix('%')) {
            let position: f64 = attribute.parse().unwrap();
            prop_assert!((0.0..=100.0).contains(&position), "{position}");
        }
    }
}
