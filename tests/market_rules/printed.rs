//! The figures that Cartuyvels et al. print.

use std::collections::BTreeMap;

use balancing_gym::market::Scarcity;
use balancing_gym::theory::cross_border::{Branch, Expectation, Model};

/// One branch of one table.
pub struct Case {
    pub table: u32,
    pub design: Scarcity,
    /// `None` is the full tree.
    pub branch: Option<Branch>,
    /// By zone and column.
    pub figures: BTreeMap<(String, String), f64>,
}

impl Case {
    pub fn figure(&self, zone: &str, column: &str) -> f64 {
        self.figures[&(zone.to_owned(), column.to_owned())]
    }

    pub fn model(&self) -> Model {
        Model {
            line_mw: (self.table >= 9).then_some(50.0),
            ..Model::paper(self.design)
        }
    }
}

pub fn cases() -> Vec<Case> {
    let mut reader = csv::ReaderBuilder::new()
        .comment(Some(b'#'))
        .from_reader(include_str!("cartuyvels_tables.csv").as_bytes());
    let columns = reader.headers().unwrap().clone();
    let rows: Vec<_> = reader.records().map(Result::unwrap).collect();
    let cases: Vec<_> = rows.chunks(2).map(|pair| case(&columns, pair)).collect();
    assert_eq!(cases.len(), 8 * 5);
    cases
}

fn case(columns: &csv::StringRecord, rows: &[csv::StringRecord]) -> Case {
    let mut figures = BTreeMap::new();
    for row in rows {
        for (column, cell) in columns.iter().zip(row).skip(4) {
            // Tables 6 and 8 repeat zone B's adder in zone D, where nobody is paid it.
            let repeated = &row[3] == "D" && column == "adder";
            if !cell.is_empty() {
                let value = if repeated { 0.0 } else { cell.parse().unwrap() };
                figures.insert((row[3].to_owned(), column.to_owned()), value);
            }
        }
    }
    let named = |design: &Scarcity| design.name() == &rows[0][1];
    Case {
        table: rows[0][0].parse().unwrap(),
        design: Scarcity::ALL.into_iter().find(named).unwrap(),
        branch: rows[0][2].parse().ok().and_then(Branch::numbered),
        figures,
    }
}

/// The computed figure for a cell of the tables.
pub fn cell(found: &Expectation, zone: &str, column: &str) -> f64 {
    let json = serde_json::to_value(found).unwrap();
    let value = json.get(column).unwrap_or(&json["zones"][zone][column]);
    value.as_f64().unwrap()
}
