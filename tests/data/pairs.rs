//! Upward and downward volumes.

use balancing_gym::series::Kind::{Imbalance, Price};

use crate::support::{assert_says, notes, read, read_files};

fn table(up: &str, down: &str) -> String {
    format!("time;{down};{up}\n2024-02-01T00:00Z;2;5\n2024-02-01T00:30Z;7;0\n")
}

#[test]
fn a_pair_is_found_in_any_style_and_language() {
    for (up, down) in [
        ("mFRRUpActBal", "mFRRDownActBal"),
        ("aFRR_UP", "aFRR_DN"),
        ("upregulation", "downregulation"),
        ("AFRRUPMW", "AFRRDOWNMW"),
        ("R2Up", "R2Down"),
        ("R2+", "R2-"),
        ("+aFRR", "-aFRR"),
        ("SRL + (MW)", "SRL - (MW)"),
        ("GUV", "GDV"),
        ("Incremental bids", "Decremental bids"),
        ("Positive Regelleistung", "Negative Regelleistung"),
        ("Aufwärtsregelung", "Abwärtsregelung"),
        ("opregelen", "afregelen"),
        ("mFRR Upp Volym", "mFRR Ned Volym"),
        ("Oppregulering", "Nedregulering"),
        ("Ylössäätö", "Alassäätö"),
        ("Volume activé à la hausse", "Volume activé à la baisse"),
        ("Energía a subir", "Energía a bajar"),
        ("Quantità a salire", "Quantità a scendere"),
        ("Moc w górę", "Moc w dół"),
        ("Kladná RE", "Záporná RE"),
        ("aFRR fel", "aFRR le"),
        ("Reglaj la creștere", "Reglaj la reducere"),
        ("Регулиране нагоре", "Регулиране надолу"),
    ] {
        let found = read(table(up, down), Imbalance, &[]).expect(up);
        assert_eq!(found.values(), [3.0, -7.0], "{up}");
    }
}

#[test]
fn one_column_of_a_pair_can_still_be_named() {
    let set = [("column", "Upp"), ("sign", "short")];
    let found = read(table("Upp [MW]", "Ned [MW]"), Imbalance, &set).unwrap();
    assert_eq!(found.values(), [5.0, 0.0]);
}

#[test]
fn the_options_name_a_pair_that_is_not_found() {
    let text = table("Imbalance bought", "Sold [MWh]");
    let pair = |up, down| [("up_column", up), ("down_column", down)];
    let found = read(&text, Imbalance, &pair("bought", "#2")).unwrap();
    assert_eq!(found.values(), [6.0, -14.0]);
    for (text, kind, set, part) in [
        (
            &table("A", "B"),
            Imbalance,
            pair("", ""),
            "or up_column and down_column",
        ),
        (&text, Imbalance, pair("bought", ""), "option down_column="),
        (&text, Imbalance, pair("bought", "x"), "matches \"x\""),
        (&text, Imbalance, pair("sold", "#2"), "both up and down"),
        (&text, Price, pair("bought", "sold"), "prices have no"),
        (
            &table("A [kW]", "B [MW]"),
            Imbalance,
            pair("A", "B"),
            "in kW, but",
        ),
    ] {
        assert_says(read(text, kind, &set).unwrap_err(), &[part]);
    }
}

#[test]
fn the_two_directions_are_kept_apart_as_well() {
    let in_rows = "time;MWh;Direction\n2024-02-01T00:00Z;5;Up\n2024-02-01T00:00Z;2;Down\n\
        2024-02-01T00:30Z;0;Up\n2024-02-01T00:30Z;7;Down\n";
    let in_columns = table("up [MWh]", "down [MWh]");
    let signed = in_columns.replace("Z;", "Z;-");
    for text in [in_rows, &in_columns, &signed] {
        let reading = read_files(&[text.as_bytes()], Imbalance, &[]).unwrap();
        let series = reading.into_series().unwrap();
        assert_eq!(series.values(), [6.0, -14.0]);
        assert_eq!(series.overlap().unwrap(), [4.0, 0.0]);
    }
}

#[test]
fn filling_with_zero_keeps_the_volume_of_a_half_empty_row() {
    let text = table("up", "down") + "2024-02-01T01:00Z;;4\n2024-02-01T01:30Z;1;1\n";
    assert_says(read(&text, Imbalance, &[]).unwrap_err(), &["a gap"]);
    let reading = read_files(&[text.as_bytes()], Imbalance, &[("fill_gaps", "zero")]).unwrap();
    assert_says(notes(&reading), &["for zero in 1 row"]);
    assert_eq!(reading.into_series().unwrap().values(), [3., -7., 4., 0.]);
}

#[test]
fn rows_say_their_direction_in_the_operators_words() {
    for (up, down) in [
        ("Upp", "Ned"),
        ("À la hausse", "À la baisse"),
        ("UP_REGULATION", "DOWN_REGULATION"),
        ("POS", "NEG"),
    ] {
        let rows = [
            ("00", up, 5),
            ("00", down, 2),
            ("30", up, 0),
            ("30", down, 7),
        ];
        let rows =
            rows.map(|(minute, way, volume)| format!("2024-02-01T00:{minute}Z;{way};{volume}\n"));
        let found = read(format!("time;Way;MW\n{}", rows.concat()), Imbalance, &[]);
        assert_eq!(found.expect(up).values(), [3.0, -7.0]);
    }
    let trend = "time;Tendance;MW\n2024-02-01T00:00Z;Hausse;-5\n2024-02-01T00:30Z;Baisse;-1\n";
    assert_eq!(
        read(trend, Imbalance, &[("sign", "surplus")])
            .unwrap()
            .values(),
        [5.0, 1.0]
    );
}
