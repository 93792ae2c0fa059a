//! Files as people save them give the same table, or a message that names the cause.
#![cfg(test)]

use campuscore_shared::imports::MAX_IMPORT_ROWS;
use campuscore_tabular::{boolean, read, time, values, write_row};

const COLUMNS: &[&str] = &["key", "name", "allowed_roles"];
const CLEAN: &str = "key,name,allowed_roles\na,\"Müller, \"\"Zoë\"\"\",x|y\nb,Two,\n";

fn cells(bytes: &[u8]) -> Vec<Vec<String>> {
    let table = read(bytes, COLUMNS).unwrap();
    table.rows().map(|row| COLUMNS.iter().map(|column| row.get(column).unwrap().to_owned()).collect()).collect()
}

#[test]
fn every_way_of_saving_gives_the_same_cells() {
    let expected = [["a", "Müller, \"Zoë\"", "x|y"], ["b", "Two", ""]];
    let marked = format!("\u{FEFF}{CLEAN}");
    let mut files: Vec<Vec<u8>> = vec![
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        CLEAN.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        CLEAN.chars().map(|char| char as u8).collect(),
    ];
    let texts = [
        CLEAN,
        &marked,
        CLEAN.trim_end(),
        &format!("```csv\n{CLEAN}```\n"),
        &CLEAN.replace('\n', "\r\n"),
        &CLEAN.replace('\n', "\r"),
        &CLEAN.replace("b,Two,", "key,name,allowed_roles\nb,Two"),
        "sep=;\nkey;name;allowed_roles\na;Müller, \"Zoë\";x|y\nb;Two;\n",
        "Key\n\n Allowed Roles \tKEY\tName\t\nx|y\ta\tMüller, \"Zoë\"\t\n\t\t\t\n\tb\tTwo\t\n",
        "Folders, May\nkey, name, allowed-roles\n a\u{A0}, \"Müller, \"\"Zoë\"\"\" , x|y\nb,Two,,,\n",
    ];
    files.extend(texts.map(|text| text.as_bytes().to_vec()));
    for file in files {
        assert_eq!(cells(&file), expected, "{}", String::from_utf8_lossy(&file));
    }
}

#[test]
fn rows_are_numbered_as_a_spreadsheet_shows_them() {
    let table = read(b"sep=,\r\nTitle\r\n\r\nkey,Notes\r\na,\"two\r\nlines\"\r\n\r\nb,\r\n", COLUMNS).unwrap();
    assert_eq!(table.rows().map(|row| (row.number, row.get("name"))).collect::<Vec<_>>(), [(4, None), (6, None)]);
    assert_eq!(table.unknown_columns, ["Notes"]);
    assert!(table.has("key") && !table.has("name"));
}

#[test]
fn a_structural_fault_names_its_row_and_cause() {
    let cases: [(&[u8], u64, &str); 12] = [
        (b"", 1, "empty_file"),
        (b"name\nOne\n", 1, "missing_column"),
        (b"key,name,Name\n", 1, "repeated_column"),
        (b"a,One\nkey,name\nz,Last\n", 1, "data_above_header"),
        (b"key,name\na,\"One\nb,Two\n", 2, "unclosed_quote"),
        (b"key,name\na,\"One\nb,\"Two\"\n", 2, "unclosed_quote"),
        (b"key,name\na,One\nb,Smith, Jo\n", 3, "too_many_cells"),
        (b"key,name,allowed_roles\na,On", 2, "cut_off"),
        (b"key\na\n\0\x01", 3, "not_text"),
        (b"key\n\xCE\xEB\xFC\xE3\xE0\n", 2, "bad_encoding"),
        (b"PK\x03\x04", 1, "bad_workbook"),
        (b"key\nZo\xC3\xAB\nZo\xEB\n", 3, "bad_encoding"),
    ];
    for (file, row, code) in cases {
        let problem = read(file, COLUMNS).unwrap_err();
        assert_eq!((problem.status, problem.more.errors[0].row, &*problem.more.errors[0].code), (422, row, code));
    }
}

#[test]
fn limits_bound_the_rows_read_and_the_errors_listed() {
    assert_eq!(
        read(format!("key\n{}", "a\n".repeat(MAX_IMPORT_ROWS + 1)).as_bytes(), COLUMNS).unwrap_err().status,
        413
    );
    let problem = read(format!("key\n{}", "a,b\n".repeat(150)).as_bytes(), COLUMNS).unwrap_err();
    assert_eq!(problem.more.errors.len(), 100);
    assert!(problem.detail.contains("150 errors, so nothing was changed"), "{problem}");
}

#[test]
fn written_cells_cannot_run_and_read_back_whole() {
    let names = ["=1+1", "+1", "-1", "@SUM(A1)", "'=1", "''=1", "'tis", "a;=1", "=\"x\",y", "two\nlines", "\"", ""];
    let mut file = Vec::new();
    write_row(&mut file, COLUMNS.iter().copied());
    names.iter().for_each(|name| write_row(&mut file, ["k", name, ""]));
    assert_eq!(cells(&file), names.map(|name| ["k", name, ""]));
    let records: Vec<_> = csv::Reader::from_reader(&*file).records().map(Result::unwrap).collect();
    assert_eq!(records.len(), names.len());
    assert!(records.iter().all(|record| !record[1].starts_with(['=', '+', '-', '@'])));
}

#[test]
fn lists_and_flags_are_read_as_typed() {
    assert_eq!(values(" a | |b|").collect::<Vec<_>>(), ["a", "b"]);
    assert_eq!(["Yes", "TRUE", "1", "no", ""].map(|cell| boolean(cell).unwrap()), [true, true, true, false, false]);
    assert!(boolean("maybe").unwrap_err().contains("“maybe”"));
}

#[test]
fn common_spellings_of_a_time_agree() {
    let read = |cell: &str| time(cell).unwrap().unwrap().to_string();
    for cell in ["2027-05-03", "2027/5/3", "20270503", "3 May 2027", "May 3rd, 2027", "03-MAY-2027", "03.05.2027"] {
        assert_eq!(read(cell), "2027-05-03T00:00:00Z", "{cell}");
    }
    for cell in [
        "2027-05-13T19:00:00+02:00",
        "2027-05-13T17:00",
        "2027-05-13 17:00:00 UTC",
        "2027-05-13 12:00:00.000-05",
        "5/13/2027 5:00 PM",
        "13/05/2027 17:00",
        "Thu, 13 May 2027 19:00:00 +0200",
    ] {
        assert_eq!(read(cell), "2027-05-13T17:00:00Z", "{cell}");
    }
    assert_eq!(time(" "), Ok(None));
}

#[test]
fn a_time_that_would_need_a_guess_is_refused() {
    assert!(time("03/04/2027").unwrap_err().contains("2027-04-03 or 2027-03-04"));
    for cell in ["3/13/27", "46510", "2027-02-30", "2027-05-03 17:00 EST", "soon", "é:é"] {
        assert!(time(cell).is_err(), "{cell}");
    }
}
