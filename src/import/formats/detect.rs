//! Which format a file has. Its bytes decide, since names are often wrong.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::archive::{self, File, Packed};
use super::{entsoe, excel, html, json, office_xml, sheets, text};
use crate::import::limits::Allowance;
use crate::import::options::Options;
use crate::import::remark::{Remark, Result, printable};
use crate::import::table::Table;

/// The cells of a file that is no archive. Of a workbook, the sheet that holds a series.
pub(in crate::import) fn table(
    file: File,
    options: &Options,
    allowance: &mut Allowance,
    notes: &mut Vec<Remark>,
) -> Result<Table> {
    let workbook = match archive::packed(file.bytes)? {
        Some(Packed::Ods) => office_xml::read_ods,
        Some(_) => excel::read_xlsx,
        None if file.bytes.starts_with(&[0xd0, 0xcf, 0x11, 0xe0]) => excel::read_xls,
        None => {
            refuse_others(file)?;
            let (text, encoding) = text::decode(file.bytes, options, notes);
            let mut table = from_text(text.trim_start_matches('\u{feff}'), options, allowance)?;
            table.format = format!("{encoding}, {}", table.format);
            return Ok(table);
        }
    };
    // The libraries index and add with numbers that they take from the file.
    catch_unwind(AssertUnwindSafe(|| {
        workbook(file.bytes, options, allowance)
    }))
    .unwrap_or_else(|_| Err(sheets::damaged("it cannot be decoded")))
}

fn from_text(text: &str, options: &Options, allowance: &mut Allowance) -> Result<Table> {
    let start = text.trim_start();
    let in_list = start.strip_prefix('[').map_or("", str::trim_start);
    if start.starts_with('{') || in_list.starts_with(['{', '[', '"', ']']) {
        return json::read(text, options, allowance);
    } else if !start.starts_with('<') {
        return text::read(text);
    }
    let head = &start[..start.floor_char_boundary(4096)];
    let has_tag = |tag: &str| {
        let mut places = start.as_bytes().windows(tag.len());
        places.any(|place| place.eq_ignore_ascii_case(tag.as_bytes()))
    };
    if head.contains("_MarketDocument") {
        entsoe::read(start, allowance)
    } else if ["<Workbook", "<ss:Workbook", "<office:document"]
        .iter()
        .any(|root| head.contains(root))
    {
        office_xml::read_flat(start, options, allowance)
    } else if ["<td", "<html", "<frameset"].into_iter().any(has_tag) {
        html::read(start, allowance)
    } else {
        let text = "this is XML, but neither a market document of ENTSO-E nor a spreadsheet; export CSV instead";
        Err(Remark::new(text).into())
    }
}

fn refuse_others(file: File) -> Result<()> {
    let by_pandas = |format: &str| {
        format!(
            "this is a {format} file; turn it into CSV with pandas.read_{}({:?}).to_csv(\"series.csv\")",
            format.to_lowercase(),
            printable(file.name, 200)
        )
    };
    let unpack = |format: &str| format!("this is a {format} archive; unpack it, or pack it as zip");
    let text = match file.bytes {
        [b'P', b'A', b'R', b'1', ..] => by_pandas("Parquet"),
        [b'A', b'R', b'R', b'O', b'W', b'1', ..] => by_pandas("Feather"),
        [b'%', b'P', b'D', b'F', ..] => "this is a PDF file; export CSV or xlsx instead".into(),
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            "this is UTF-32; save it as UTF-8".into()
        }
        [b'7', b'z', 0xbc, 0xaf, ..] => unpack("7z"),
        [b'R', b'a', b'r', b'!', 0x1a, ..] => unpack("rar"),
        [0xfd, b'7', b'z', b'X', b'Z', ..] => unpack("xz"),
        [b'B', b'Z', b'h', _, b'1', b'A', b'Y', ..] => unpack("bzip2"),
        [0x28, 0xb5, 0x2f, 0xfd, ..] => unpack("zstd"),
        bytes if bytes.get(256..262) == Some(b"\0ustar") => unpack("tar"),
        _ => return Ok(()),
    };
    Err(Remark::new(text).into())
}
