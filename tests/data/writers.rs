//! Writes one table of cells in each format.

use std::io::{Cursor, Read, Write};

use rust_xlsxwriter::Workbook;
use serde_json::{Map, Value, json};

use crate::support::{gzipped, zipped};

/// Its text, and the number that a workbook would store.
pub type Cell = (String, Option<f64>);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    Csv,
    Gzip,
    Zip,
    Xlsx,
    Xls,
    Ods,
    Excel2003,
    Html,
}

pub const FORMATS: [Format; 8] = {
    use Format::*;
    [Csv, Gzip, Zip, Xlsx, Xls, Ods, Excel2003, Html]
};

/// Cells from text in which `|` separates them. What is a number is stored as one.
pub fn cells(text: &str) -> Vec<Vec<Cell>> {
    let row = |line: &str| {
        line.split('|')
            .map(|cell| (cell.into(), cell.parse().ok()))
            .collect()
    };
    text.lines().map(row).collect()
}

impl Format {
    pub fn write(self, table: &[Vec<Cell>]) -> Vec<u8> {
        let joined = |row: [&str; 2], cell: &dyn Fn(&Cell) -> String| -> String {
            let line = |cells: &Vec<Cell>| {
                [row[0], &cells.iter().map(cell).collect::<String>(), row[1]].concat()
            };
            table.iter().map(line).collect()
        };
        match self {
            Self::Csv => joined(["", "\n"], &|(text, _)| format!("\"{text}\";"))
                .replace(";\n", "\n")
                .into(),
            Self::Gzip => gzipped(&Self::Csv.write(table)),
            Self::Zip => zipped(&[("a.csv", &Self::Csv.write(table))]),
            Self::Xlsx => xlsx(table),
            Self::Xls => xls(&[], &xls_cells(table)),
            Self::Ods => ods(&joined(
                ["<table:table-row>", "</table:table-row>"],
                &|cell| match cell {
                    (_, Some(number)) => format!(
                        r#"<table:table-cell office:value="{number}"><text:p>#</text:p></table:table-cell>"#
                    ),
                    (text, _) => {
                        format!("<table:table-cell><text:p>{text}</text:p></table:table-cell>")
                    }
                },
            )),
            Self::Excel2003 => {
                let rows = joined(["<Row>", "</Row>"], &|cell| match cell {
                    (_, Some(number)) => {
                        format!(r#"<Cell><Data ss:Type="Number">{number}</Data></Cell>"#)
                    }
                    (text, _) => format!(r#"<Cell><Data ss:Type="String">{text}</Data></Cell>"#),
                });
                format!(r#"<Workbook><Worksheet ss:Name="A"><Table>{rows}</Table></Worksheet></Workbook>"#).into()
            }
            Self::Html => format!(
                "<table>{}",
                joined(["<tr>", "\n"], &|(text, _)| format!("<td>{text}"))
            )
            .into(),
        }
    }
}

fn xlsx(table: &[Vec<Cell>]) -> Vec<u8> {
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet();
    for (row, cells) in (0..).zip(table) {
        for (column, (text, number)) in (0..).zip(cells) {
            match number {
                Some(number) => sheet.write(row, column, *number).unwrap(),
                None => sheet.write(row, column, text).unwrap(),
            };
        }
    }
    workbook.save_to_buffer().unwrap()
}

/// An ods file whose one sheet has these rows.
pub fn ods(rows: &str) -> Vec<u8> {
    let content = format!(
        r#"<office:document-content><table:table table:name="A">{rows}</table:table></office:document-content>"#
    );
    zipped(&[
        ("META-INF/manifest.xml", b""),
        ("content.xml", content.as_bytes()),
    ])
}

/// A zip file with each part changed.
pub fn rezipped(bytes: &[u8], change: impl Fn(&str, Vec<u8>) -> Vec<u8>) -> Vec<u8> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).unwrap();
    let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let stored =
        zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    for index in 0..archive.len() {
        let (mut part, mut content) = (archive.by_index(index).unwrap(), Vec::new());
        part.read_to_end(&mut content).unwrap();
        let name = String::from_utf8_lossy(part.name_raw()).into_owned();
        writer.start_file(&name, stored).unwrap();
        writer.write_all(&change(&name, content)).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

/// A record of an xls file.
pub fn record(kind: u16, data: &[u8]) -> Vec<u8> {
    [
        &kind.to_le_bytes()[..],
        &(data.len() as u16).to_le_bytes(),
        data,
    ]
    .concat()
}

pub fn xls_cells(table: &[Vec<Cell>]) -> Vec<u8> {
    let mut records = Vec::new();
    for (row, cells) in (0..).zip(table) {
        for (column, (text, number)) in (0..).zip(cells) {
            let place = [row, column, 0].map(u16::to_le_bytes).concat();
            let chars: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
            let length = (chars.len() as u16 / 2).to_le_bytes();
            records.extend(match number {
                Some(number) => record(0x203, &[&place[..], &number.to_le_bytes()].concat()),
                None if text.is_empty() => continue,
                None => record(0x204, &[&place[..], &length, &[1], &chars].concat()),
            });
        }
    }
    records
}

/// An xls file with these records of its own and of its one sheet.
pub fn xls(globals: &[u8], sheet: &[u8]) -> Vec<u8> {
    let begin = |kind| record(0x809, &[0, 6, kind, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]);
    let listing = |at: usize| {
        record(
            0x85,
            &[&(at as u32).to_le_bytes()[..], &[0, 0, 1, 0, b'A']].concat(),
        )
    };
    let head = |at| [&begin(5)[..], globals, &listing(at), &record(0x0a, &[])].concat();
    let stream = [
        &head(head(0).len())[..],
        &begin(0x10),
        sheet,
        &record(0x0a, &[]),
    ]
    .concat();
    let mut file = cfb::CompoundFile::create(Cursor::new(Vec::new())).unwrap();
    let mut part = file.create_stream("Workbook").unwrap();
    part.write_all(&stream).unwrap();
    drop(part);
    file.into_inner().into_inner()
}

/// A table whose first row is its header, in one of four shapes.
pub fn json(table: &[Vec<Cell>], shape: usize) -> Vec<u8> {
    let value = |(text, number): &Cell| number.map_or_else(|| json!(text), |it| json!(it));
    let names = || table[0].iter().map(|cell| cell.0.clone());
    let rows = table[1..]
        .iter()
        .map(|row| row.iter().map(value).collect::<Vec<_>>());
    let records = rows
        .clone()
        .map(|row| Value::Object(names().zip(row).collect()));
    let column = |(index, name): (usize, String)| {
        (name, rows.clone().map(|row| row[index].clone()).collect())
    };
    match shape % 4 {
        0 => json!({"total": 7, "result": {"data": records.collect::<Value>()}}).to_string(),
        1 => records.map(|record| format!("{record}\n")).collect(),
        2 => json!(names().enumerate().map(column).collect::<Map<_, _>>()).to_string(),
        _ => json!({"columns": names().collect::<Value>(), "data": rows.collect::<Value>()})
            .to_string(),
    }
    .into()
}

/// ENTSO-E's document of one kind, with a series for each set of fields and periods.
pub fn market_document(kind: &str, series: &[(&str, String)]) -> String {
    let all = series
        .iter()
        .map(|(fields, periods)| format!("<TimeSeries>{fields}{periods}</TimeSeries>"));
    format!(
        "<Publication_MarketDocument><type>{kind}</type>{}</Publication_MarketDocument>",
        all.collect::<String>()
    )
}

pub fn period(
    [start, end]: [&str; 2],
    minutes: i64,
    element: &str,
    points: &[(usize, f64)],
) -> String {
    let point = |(position, value): &(usize, f64)| {
        format!("<Point><position>{position}</position><{element}>{value}</{element}></Point>")
    };
    format!(
        "<Period><timeInterval><start>{start}</start><end>{end}</end></timeInterval>\
         <resolution>PT{minutes}M</resolution>{}</Period>",
        points.iter().map(point).collect::<String>()
    )
}
