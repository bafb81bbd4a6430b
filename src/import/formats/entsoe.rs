//! ENTSO-E's market documents (IEC 62325), as its API gives them: a row for each interval.

use jiff::{SignedDuration, Timestamp};
use quick_xml::Reader;

use super::tree::{Kind, Node, Tree};
use super::xml::{self, Piece};
use crate::import::cells::zone::instant;
use crate::import::limits::{Allowance, check_growth};
use crate::import::remark::{ImportError, Remark, Result, printable, quoted};
use crate::import::table::Table;

/// A heading, and how the names of the elements end that fill it. These tell series apart.
const LABELS: [(&str, &str); 7] = [
    ("Area", "Domain.mRID"),
    ("Market", "contract_MarketAgreement.type"),
    ("Type", "businessType"),
    ("Source", "psrType"),
    ("Sequence", "AttributeInstanceComponent.position"),
    ("Currency", "currency_Unit.name"),
    ("Direction", "flowDirection.direction"),
];
/// An element of a point, and its heading.
const VALUES: [(&str, &str); 6] = [
    ("price.amount", "Price"),
    ("imbalance_Price.amount", "Imbalance price"),
    ("activation_Price.amount", "Activation price"),
    ("procurement_Price.amount", "Procurement price"),
    ("quantity", "Quantity"),
    ("secondaryQuantity", "Secondary quantity"),
];
/// The kind of document that holds a system's imbalance.
const IMBALANCE: &str = "A86";

/// A point, and the intervals that it stands for. Times are Unix time.
struct Run<'a> {
    point: Node<'a>,
    series: usize,
    start: i64,
    step: i64,
    count: i64,
    /// The column of each of [`VALUES`] that the point has.
    columns: [Option<u8>; VALUES.len()],
}

pub(super) fn read(text: &str, allowance: &mut Allowance) -> Result<Table> {
    let mut tree = Tree::new();
    xml::walk(Reader::from_str(text), &mut |piece| {
        match piece {
            Piece::Open(name, _) => tree.open(name, Kind::Named, allowance)?,
            Piece::Text(text) => tree.write(text),
            Piece::Close(_) => tree.close(),
        }
        Ok(())
    })?;

    let (mut labels, mut headings, mut runs) = (Vec::new(), Vec::new(), Vec::new());
    let mut size: u64 = 0;
    for document in tree.root().children() {
        let (kind, area) = (document.field("type"), ending_in(document, LABELS[0].1));
        for series in document.all("TimeSeries") {
            let own = LABELS.map(|(heading, ending)| match ending_in(series, ending) {
                "" if heading == "Area" => label(heading, area, kind),
                code => label(heading, code, kind),
            });
            let row_size = 120 + own.iter().map(String::len).sum::<usize>() as u64;
            let first = runs.len();
            add_runs(series, labels.len(), kind, &mut headings, &mut runs)?;
            let rows = runs[first..].iter().map(|run| run.count as u64);
            size = rows.fold(size + row_size, |size, rows| {
                size.saturating_add(rows * row_size)
            });
            check_growth(text.len(), size)?;
            allowance.foresee_cells(size)?;
            labels.push(own);
        }
    }
    if runs.is_empty() {
        let reasons = tree
            .root()
            .children()
            .flat_map(|document| document.all("Reason"));
        return Err(refuse(match reasons.map(|it| it.field("text")).next() {
            Some(reason) => format!("the document holds no values, and says {}", quoted(reason)),
            None => "the document holds no prices or quantities".into(),
        }));
    }
    let table = table(&runs, &labels, &headings)?;
    allowance.take_cells(table.bytes())?;
    Ok(table)
}

fn refuse(text: String) -> ImportError {
    Remark::new(text).into()
}

fn ending_in<'a>(node: Node<'a>, ending: &str) -> &'a str {
    let found = node.children().find(|child| child.name().ends_with(ending));
    found.map_or("", Node::text)
}

/// A code in the words that the platform's CSV files have.
fn label(heading: &str, code: &str, kind: &str) -> String {
    let word = match (heading, code) {
        (_, "") => "",
        ("Direction", "A01") if kind == IMBALANCE => "Surplus",
        ("Direction", "A02") if kind == IMBALANCE => "Deficit",
        ("Direction", "A03") if kind == IMBALANCE => "Balanced",
        ("Direction", "A01") => "Up",
        ("Direction", "A02") => "Down",
        ("Market", "A01") => "Day-ahead",
        ("Market", "A07") => "Intraday",
        ("Type", "A95") => "FCR",
        ("Type", "A96") => "aFRR",
        ("Type", "A97") => "mFRR",
        ("Type", "A98") => "RR",
        ("Sequence", number) => return format!("Sequence {number}"),
        _ => code,
    };
    word.into()
}

fn heading(series: Node, (element, name): (&str, &str), kind: &str) -> String {
    let unit = |of: &str| {
        let is_it = |it: &Node| it.name().starts_with(of) && it.name().contains("_Measure");
        series.children().find(is_it).map(Node::text)
    };
    let name = match (element, kind) {
        ("quantity", IMBALANCE) => "Imbalance".into(),
        ("quantity", "A83") | ("secondaryQuantity", "A24") => "Activated quantity".into(),
        // A load, or reserve that was offered or procured, must not pass for an imbalance.
        ("quantity", "A24") => "Offered quantity of type A24".into(),
        ("quantity" | "secondaryQuantity", _) => format!("{name} of type {}", printable(kind, 8)),
        _ => name.to_owned(),
    };
    let is_quantity = matches!(element, "quantity" | "secondaryQuantity");
    match (is_quantity, unit("quantity"), unit("price")) {
        (true, Some(unit), _) => format!("{name} [{unit}]"),
        (false, _, Some(unit)) => format!("{name} [Currency/{unit}]"),
        _ => name,
    }
}

fn add_runs<'a>(
    series: Node<'a>,
    index: usize,
    kind: &str,
    headings: &mut Vec<String>,
    runs: &mut Vec<Run<'a>>,
) -> Result<()> {
    // In a curve of variable blocks, a point lasts until the next one.
    let repeats = match series.field("curveType") {
        "" | "A01" | "A02" => false,
        "A03" => true,
        other => {
            return Err(refuse(format!(
                "the curve type {} is not A01 or A03",
                quoted(other)
            )));
        }
    };
    let own = VALUES.map(|value| heading(series, value, kind));
    for period in series.all("Period") {
        let (start, step, steps) = span(period)?;
        let position = |point: Node<'a>| match point.field("position").parse() {
            Ok(position) if (1..=steps).contains(&position) => Ok((position, point)),
            _ => Err(refuse(format!(
                "the period from {} has {steps} intervals, but a point has the position {}",
                instant(start),
                quoted(point.field("position"))
            ))),
        };
        let mut points = period
            .all("Point")
            .map(position)
            .collect::<Result<Vec<(i64, _)>>>()?;
        points.sort_by_key(|&(position, _)| position);
        for &(position, point) in &points {
            let next = points.get(points.partition_point(|other| other.0 <= position));
            let next = next.map_or(steps + 1, |next| next.0);
            let mut columns = [None; VALUES.len()];
            for (((element, _), heading), column) in VALUES.iter().zip(&own).zip(&mut columns) {
                if point.all(element).next().is_none() {
                    continue;
                }
                let known = headings.iter().position(|known| known == heading);
                if known.is_none() && headings.len() > 2 * VALUES.len() {
                    return Err(refuse("the document has too many different units".into()));
                }
                headings.extend(known.is_none().then(|| heading.clone()));
                *column = Some(known.unwrap_or(headings.len() - 1) as u8);
            }
            if columns.iter().any(Option::is_some) {
                runs.push(Run {
                    point,
                    series: index,
                    start: start + (position - 1) * step,
                    step,
                    count: if repeats { next - position } else { 1 },
                    columns,
                });
            }
        }
    }
    Ok(())
}

/// A period's start, its step in seconds, and its number of steps.
fn span(period: Node) -> Result<(i64, i64, i64)> {
    let time = |edge| {
        let text = period
            .all("timeInterval")
            .next()
            .map_or("", |it| it.field(edge));
        let time = text.parse().map(Timestamp::as_second);
        time.map_err(|_| refuse(format!("a period's {edge} {} is not a time", quoted(text))))
    };
    let (start, end, resolution) = (time("start")?, time("end")?, period.field("resolution"));
    match resolution
        .parse()
        .map(|step: SignedDuration| step.as_secs())
    {
        Ok(step @ (900 | 1800 | 3600)) => Ok((start, step, (end - start).max(0) / step)),
        _ => Err(refuse(format!(
            "the resolution is {}, but the step must be 15, 30 or 60 minutes",
            quoted(resolution)
        ))),
    }
}

fn table<'a>(
    runs: &[Run<'a>],
    labels: &[[String; LABELS.len()]],
    headings: &[String],
) -> Result<Table> {
    let mut table = Table::default();
    (table.format, table.has_records) = ("ENTSO-E's XML".into(), true);
    let category = |run: &Run<'a>| run.point.field("imbalance_Price.category");
    let has_category = runs.iter().any(|run| !category(run).is_empty());
    let is_used = |&label: &usize| labels.iter().any(|own| !own[label].is_empty());
    let used: Vec<usize> = (0..LABELS.len()).filter(is_used).collect();
    let names = ["Start"]
        .into_iter()
        .chain(used.iter().map(|&label| LABELS[label].0));
    let names = names
        .chain(["Resolution"])
        .chain(has_category.then_some("Category"));
    names
        .chain(headings.iter().map(String::as_str))
        .for_each(|name| table.push(name));
    table.end_row(0)?;
    for run in runs {
        let category = category(run);
        let resolution = format!("PT{}M", run.step / 60);
        let mut values = vec![""; headings.len()];
        for ((element, _), column) in VALUES.iter().zip(run.columns) {
            if let Some(column) = column {
                values[usize::from(column)] = run.point.field(element);
            }
        }
        for index in 0..run.count {
            table.push(&instant(run.start + index * run.step).to_string());
            used.iter()
                .for_each(|&label| table.push(&labels[run.series][label]));
            table.push(&resolution);
            if has_category {
                table.push(&category[..category.floor_char_boundary(8)]);
            }
            for value in &values {
                match value.parse() {
                    Ok(number) if value.len() < 40 && f64::abs(number) < 1e15 => {
                        table.push_number(number)
                    }
                    _ => table.push(&value[..value.floor_char_boundary(70)]),
                }
            }
            table.end_row(table.len() as u32)?;
        }
    }
    Ok(table)
}
