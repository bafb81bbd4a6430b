//! Zip and gzip archives.

use balancing_gym::series::Kind::Price;

use crate::support::{assert_says, fixtures, gzipped, notes, read, read_files, zipped};

const EARLY: &[u8] = b"time,price\n2024-05-01T00:00Z,1\n2024-05-01T01:00Z,2\n";
const LATE: &[u8] = b"time,price\n2024-05-01T02:00Z,3\n2024-05-01T03:00Z,4\n";

#[test]
fn a_packed_file_reads_as_the_file_does() {
    for (name, kind, bytes) in fixtures() {
        let expected = read(&bytes, kind, &[]).unwrap();
        let zip = zipped(&[(&name, &bytes)]);
        for packed in [gzipped(&bytes), gzipped(&zip), zip] {
            assert_eq!(read(packed, kind, &[]).unwrap(), expected, "{name}");
        }
    }
}

#[test]
fn an_archives_files_join_and_its_notes_are_passed_over() {
    let archive = zipped(&[
        ("may/late.csv.gz", &gzipped(LATE)),
        ("early.csv", EARLY),
        ("README.txt", b"Prices"),
        ("__MACOSX/._early.csv", b"\0"),
    ]);
    let reading = read_files(&[&archive], Price, &[]).unwrap();
    assert_says(notes(&reading), &["passed over \"README.txt\""]);
    assert_eq!(reading.report().files[1].name, "a.csv/may/late.csv.gz");
    assert_eq!(reading.into_series().unwrap().values(), [1., 2., 3., 4.]);
    let late = read(&archive, Price, &[("member", "LATE")]).unwrap();
    assert_eq!(late.values(), [3.0, 4.0]);
    let error = read(archive, Price, &[("member", "june")]).unwrap_err();
    assert_says(error, &["june", "early.csv", "member="]);
}

#[test]
fn a_bad_archive_is_refused_for_its_cause() {
    let whole = zipped(&[("early.csv", EARLY)]);
    let nested = (0..4).fold(EARLY.to_vec(), |bytes, _| gzipped(&bytes));
    for (bytes, part) in [
        (zipped(&[]), "the archive is empty"),
        (zipped(&[("a.pdf", b"%PDF")]), "no data, only \"a.pdf\""),
        (zipped(&[("b.csv", b"")]), "a.csv/b.csv: the file is empty"),
        (whole[..whole.len() - 30].to_vec(), "cut short"),
        (gzipped(EARLY)[..30].to_vec(), "cut short"),
        (nested, "nested past the limit"),
    ] {
        assert_says(read(bytes, Price, &[]).unwrap_err(), &[part]);
    }
}
