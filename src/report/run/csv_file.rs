//! A CSV file that is handed to a sink in pieces, so that a long episode takes little memory.

use std::io;

use serde::Serialize;

use crate::report::output::Sink;

const PIECE_BYTES: usize = 1 << 18;

pub(super) struct CsvFile {
    name: &'static str,
    rows: csv::Writer<Vec<u8>>,
}

impl CsvFile {
    pub fn new(
        name: &'static str,
        headers: impl IntoIterator<Item: AsRef<[u8]>>,
        date_header: Option<&str>,
    ) -> io::Result<Self> {
        let mut rows = writer();
        for header in headers {
            rows.write_field(header)?;
        }
        rows.write_record(date_header)?;
        Ok(Self { name, rows })
    }

    /// `date` is the last field, in a file that has a header for it.
    pub fn row(&mut self, fields: impl Serialize, date: Option<&str>) -> io::Result<()> {
        Ok(self.rows.serialize((fields, date.as_slice()))?)
    }

    pub fn is_full(&self) -> bool {
        self.rows.get_ref().len() >= PIECE_BYTES
    }

    /// Passes on the rows since the last time.
    pub fn hand_over(&mut self, sink: &mut dyn Sink) -> io::Result<()> {
        let rows = std::mem::replace(&mut self.rows, writer());
        let bytes = rows.into_inner().map_err(csv::IntoInnerError::into_error)?;
        sink.append(self.name, &bytes)
    }
}

fn writer() -> csv::Writer<Vec<u8>> {
    let mut builder = csv::WriterBuilder::new();
    builder.has_headers(false).from_writer(Vec::new())
}
