//! Tables as text, and the cells in them.

use campuscore_tabular::{self as tabular, Table};

use crate::runner::{Target, Turn, readable, refusal};

const COLUMNS: &[&str] = &["key", "name", "is_public", "expires_at"];

const WORDS: &[&str] = &[
    "sep=;\n",
    "sep=|\n",
    "\"\"",
    "key",
    "Name",
    "Expires at",
    "'=",
    "''+",
    "@",
    "yes",
    "WAHR",
    "Sept",
    "Mon",
    "T",
    "Z",
    ":60",
    "+14:00",
    "-99",
    "PM",
    "UTC",
    "3rd",
    "0000",
    "9999",
    "PK\u{3}\u{4}",
];

fn cells(table: &Table) -> Vec<Vec<&str>> {
    let rows = table.rows().map(|row| COLUMNS.iter().map(|column| row.get(column).unwrap_or_default()).collect());
    rows.collect()
}

pub fn check(bytes: &[u8]) -> Result<String, String> {
    let table = tabular::read(bytes, COLUMNS).map_err(refusal)?;
    assert!(table.rows().map(|row| row.number).is_sorted_by(|one, next| one < next), "rows are out of order");

    let mut rows = cells(&table);
    // Reading passes over a blank row and a repeat of the header.
    rows.retain(|row| row.iter().any(|cell| !cell.is_empty()) && row != COLUMNS);
    let mut file = tabular::start_file(COLUMNS);
    rows.iter().for_each(|row| tabular::write_row(&mut file, row.iter().copied()));
    let again = tabular::read(&file, COLUMNS).unwrap_or_else(|problem| panic!("its copy is refused: {problem}"));
    assert!(cells(&again) == rows, "its copy reads differently: {:?} for {rows:?}", cells(&again));

    let mut outcome = String::new();
    for row in rows {
        outcome = tabular::boolean(row[2]).map_or_else(|message| readable(&message), |flag| flag.to_string());
        match tabular::time(row[3]) {
            Ok(Some(time)) => assert_eq!(tabular::time(&time.to_string()), Ok(Some(time)), "the time does not keep"),
            Ok(None) => assert_eq!(row[3], "", "a time was taken for none"),
            Err(message) => outcome += &readable(&message),
        }
    }
    Ok(outcome)
}

#[test]
fn tables_as_text() {
    let plain = "key,name,is_public,expires_at\na,\"Notes, \"\"old\"\"\nand new\",yes,2027-05-03T17:00:00.5+02:00\n\
                 b,'=1+1,0,\"Mon, 3rd Sept 2027 5:30 PM -07\"\n";
    let titled =
        "Autumn\r\n\r\nName;KEY;Is public;Expires at;Other\r\nZoë;c;WAHR;13.05.2027 17:00 UTC;x\r\n;d;;20270503;\r\n";
    let wide = "\u{feff}key\tname\r\ne\tZoë\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let texts = [plain, titled, "sep=|\nkey|expires_at\nf|5/13/2027\n", "```csv\nkey,name\ng,h\n```\n"];
    let samples = texts.map(Vec::from).into_iter().chain([wide, b"key,name\ni,Zo\xEB\n".to_vec()]).collect();
    Turn::take().fuzz(Target { name: "tables", cases: 3000, samples, words: WORDS }, check);
}
