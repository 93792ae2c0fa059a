//! Tables in .xlsx workbooks.

#![cfg(test)]

use std::io::{Cursor, Write};

use campuscore_shared::problem::RowError;
use campuscore_tabular::{boolean, expiry, read, time};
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

fn fault(bytes: &[u8], columns: &[&'static str]) -> RowError {
    read(bytes, columns).unwrap_err().more.errors.remove(0)
}

/// A workbook of these sheets, each of which names its part by number, and of other parts.
fn packed(sheets: &[usize], parts: &[String], others: &[(&str, String)]) -> Vec<u8> {
    const NS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let link =
        |id: usize, kind, target: &str| format!(r#"<Relationship Id="r{id}" Type="{NS}/{kind}" Target="{target}"/>"#);
    let links: String = (0..parts.len()).map(|part| link(part, "worksheet", &format!("{part}.xml"))).collect();
    let sheets: String =
        sheets.iter().enumerate().map(|(name, part)| format!(r#"<sheet name="S{name}" r:id="r{part}"/>"#)).collect();
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let mut add = |name: &str, text: &str| {
        archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    };
    add("_rels/.rels", &format!("<Relationships>{}</Relationships>", link(0, "officeDocument", "xl/workbook.xml")));
    add("xl/workbook.xml", &format!(r#"<workbook xmlns:r="{NS}"><sheets>{sheets}</sheets></workbook>"#));
    add("xl/_rels/workbook.xml.rels", &format!("<Relationships>{links}</Relationships>"));
    for (number, part) in parts.iter().enumerate() {
        add(&format!("xl/{number}.xml"), &format!("<worksheet>{part}</worksheet>"));
    }
    others.iter().for_each(|(name, text)| add(name, text));
    archive.finish().unwrap().into_inner()
}

/// A title, then `key`, `notes` and `expires_at` in row 2, then these cells.
fn table_with(cells: &str, merged: &str) -> Vec<u8> {
    let header = [("A1", "Autumn"), ("A2", "key"), ("B2", "notes"), ("C2", "expires_at")];
    let header = header.map(|(cell, text)| format!(r#"<c r="{cell}" t="str"><v>{text}</v></c>"#)).concat();
    let merged: String = merged.split_whitespace().map(|range| format!(r#"<mergeCell ref="{range}"/>"#)).collect();
    packed(&[0], &[format!("<sheetData><row>{header}{cells}</row></sheetData><mergeCells>{merged}</mergeCells>")], &[])
}

#[test]
fn an_expiry_that_is_an_unsaved_formula_or_a_merged_cell_is_refused() {
    for (file, row, code, cell) in [
        (&include_bytes!("cases/expiry-formula.xlsx")[..], 2, "unsaved_formula", "D2"),
        (&include_bytes!("cases/expiry-merged.xlsx")[..], 3, "merged_cells", "D2 to D3"),
    ] {
        let error = fault(file, &["email", "roles", "campus", "expires_at"]);
        assert_eq!((error.row, &*error.code, error.column.as_deref()), (row, code, Some("expires_at")));
        assert!(error.message.contains(cell), "{error}");
    }
}

#[test]
fn formulas_and_merged_cells_are_refused_only_where_they_hide_what_is_read() {
    const ROWS: &str = r#"<c r="A4"><v>1</v></c><c r="A5"><v>2</v></c>"#;
    for (cells, merged, expected) in [
        (r#"<c r="C6"><f t="shared" si="0"/></c>"#, "", Some("unsaved_formula")),
        (r#"<c r="C5" t="str"><f>A1</f></c>"#, "", Some("unsaved_formula")),
        (r#"<c r="D2"><f>A1</f><v/></c>"#, "", Some("unsaved_formula")),
        (r#"<c r="B5"><f>A1</f><v/></c>"#, "", None),
        (r#"<c r="C5" t="str"><f>""</f><v></v></c>"#, "", None),
        ("", "B4:C4", Some("merged_cells")),
        ("", "C3:C4", Some("merged_cells")),
        ("", "C2:D2", Some("merged_cells")),
        ("", "A1:XFD1048576", Some("merged_cells")),
        ("", "A1:C1 B4:B5 C2:C3 C5:D5 A7:C9", None),
    ] {
        let outcome = read(&table_with(&format!("{ROWS}{cells}"), merged), COLUMNS);
        assert_eq!(outcome.err().map(|it| it.more.errors[0].code.clone()).as_deref(), expected, "{cells} {merged}");
    }
}

#[test]
fn a_date_cell_lasts_through_its_day_and_one_with_a_time_does_not() {
    let expiries = |bytes: Vec<u8>| -> Vec<String> {
        let table = read(&bytes, COLUMNS).unwrap();
        table
            .rows()
            .filter_map(|row| expiry(row.get("expires_at")?, &campuscore_shared::time::Utc).unwrap())
            .map(|it| it.to_string())
            .collect()
    };
    let (mut book, expected) = (workbook(), ["2027-04-03T23:59:59.999Z", "2027-04-03T17:00:00Z"]);
    let evening = ExcelDateTime::from_ymd(2027, 4, 3).unwrap().and_hms(17, 0, 0).unwrap();
    let format = Format::new().set_num_format("yyyy-mm-dd hh:mm");
    book.worksheet_from_index(1).unwrap().write_with_format(5, 4, &evening, &format).unwrap();
    assert_eq!(expiries(book.save_to_buffer().unwrap()), expected);
    let iso = r#"<c r="C3" t="d"><v>2027-04-03T00:00:00</v></c><c r="C4" t="d"><v>2027-04-03T17:00:00</v></c>"#;
    assert_eq!(expiries(table_with(iso, "")), expected);
}

#[test]
fn a_small_workbook_that_would_cost_much_is_refused() {
    let sheet = |cells: String| format!("<sheetData><row>{cells}</row></sheetData>");
    let far_down = sheet(r#"<c r="A1000000"><v>1</v></c>"#.to_owned());
    let far_right = sheet((1..1000).map(|row| format!(r#"<c r="XFD{row}"><v>1</v></c>"#)).collect());
    let long_string = ("xl/sharedStrings.xml", format!("<sst><si><t>{}</t></si></sst>", "a".repeat(500_000)));
    let font = format!(r#"<fonts><font><name val="{}"/></font></fonts>"#, "a".repeat(100_000));
    let styles = format!("<styleSheet>{font}<cellXfs>{}</cellXfs></styleSheet>", r#"<xf fontId="0"/>"#.repeat(5000));
    for (case, bytes) in [
        packed(&[0; 2000], std::slice::from_ref(&far_down), &[]),
        packed(&[0, 1, 2, 3, 4], &vec![far_down; 5], &[]),
        packed(&[0], &[far_right], &[]),
        packed(&[0], &[sheet(r#"<c t="s"><v>0</v></c>"#.repeat(100))], &[long_string]),
        packed(&[0], &[sheet(String::new())], &[("xl/styles.xml", styles)]),
        packed(&[0], &[sheet("<c/>".repeat(10_000_000))], &[]),
    ]
    .iter()
    .enumerate()
    {
        assert_eq!(fault(bytes, COLUMNS).code, "too_large", "case {case}");
    }
    let error = fault(&packed(&[0, 0], &[sheet(String::new())], &[]), COLUMNS);
    assert!(error.message.contains("stored as one"), "{error}");
}
