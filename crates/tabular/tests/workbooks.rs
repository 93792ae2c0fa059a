//! Tables in .xlsx workbooks.

#![cfg(test)]

use campuscore_tabular::{boolean, read, time};
use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};

const COLUMNS: &[&str] = &["key", "name", "is_public", "expires_at"];

fn workbook() -> Workbook {
    let mut book = Workbook::new();
    book.add_worksheet().write(0, 0, "How to fill this in").unwrap();
    let sheet = book.add_worksheet();
    sheet.write(0, 0, "Autumn folders").unwrap();
    sheet.write_row(2, 1, ["Name", "KEY", "Is public", "Expires at"]).unwrap();
    sheet.write(4, 1, " Notes, \"old\" ").unwrap().write(4, 2, 1001).unwrap().write(4, 3, true).unwrap();
    let day = ExcelDateTime::from_ymd(2027, 4, 3).unwrap();
    sheet.write_with_format(4, 4, &day, &Format::new().set_num_format("dd/mm/yyyy")).unwrap();
    sheet.write(5, 2, "007").unwrap();
    book
}

#[test]
fn a_workbook_reads_as_its_csv_would_with_real_dates_unambiguous() {
    let table = read(&workbook().save_to_buffer().unwrap(), COLUMNS).unwrap();
    let rows: Vec<_> =
        table.rows().map(|row| (row.number, row.get("key").unwrap(), row.get("name").unwrap())).collect();
    assert_eq!(rows, [(5, "1001", "Notes, \"old\""), (6, "007", "")]);
    let first = table.rows().next().unwrap();
    assert_eq!(boolean(first.get("is_public").unwrap()), Ok(true));
    assert_eq!(time(first.get("expires_at").unwrap()), Ok("2027-04-03T00:00:00Z".parse().ok()));
}

#[test]
fn two_tables_or_a_damaged_workbook_are_refused() {
    let mut book = workbook();
    book.add_worksheet().write_column(0, 0, ["key", "other"]).unwrap();
    let bytes = book.save_to_buffer().unwrap();
    assert_eq!(read(&bytes, COLUMNS).unwrap_err().more.errors[0].code, "several_sheets");
    assert_eq!(read(&bytes[..bytes.len() / 2], COLUMNS).unwrap_err().more.errors[0].code, "bad_workbook");
}
