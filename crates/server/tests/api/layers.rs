//! The server reads from the top down: a module imports only those that `lib.rs` declares after it.

use std::{
    fs,
    path::{Path, PathBuf},
};

fn sources(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| sources(&entry.unwrap().path())).collect(),
        Err(_) => vec![path.with_extension("rs")],
    }
}

/// The paths that follow each `crate::`, one for each entry of a group in braces.
fn imports(source: &str) -> Vec<&str> {
    let mut found = Vec::new();
    for rest in source.split("crate::").skip(1) {
        let Some(group) = rest.strip_prefix('{') else {
            found.push(rest);
            continue;
        };
        let (mut depth, mut start) = (0, 0);
        for (place, character) in group.char_indices() {
            if depth == 0 && matches!(character, ',' | '}') {
                found.push(group[start..place].trim());
                start = place + 1;
            }
            depth += i32::from(character == '{') - i32::from(character == '}');
            if depth < 0 {
                break;
            }
        }
    }
    found
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|character: char| !character.is_alphanumeric() && character != '_')
}

#[test]
fn no_module_imports_one_above_it_and_only_the_store_knows_the_database() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let library = fs::read_to_string(root.join("lib.rs")).unwrap();
    let declared = library.lines().filter_map(|line| line.trim_start_matches("pub ").strip_prefix("mod "));
    let modules: Vec<_> = declared.map(|name| name.trim_end_matches(';')).collect();
    assert!(modules.contains(&"store"));
    // A name such as `Deployment` reaches its module through the crate's root.
    let exports = imports(&library);
    let module_of = |import: &str| {
        let name = words(import).next().unwrap();
        let export = exports.iter().find(|export| !name.is_empty() && words(export).skip(1).any(|word| word == name));
        let module = export.filter(|_| !modules.contains(&name)).map_or(name, |export| words(export).next().unwrap());
        modules.iter().position(|declared| *declared == module)
    };
    assert_eq!(module_of("Deployment"), module_of("deployment::Tenant"));

    for (level, module) in modules.iter().enumerate() {
        for file in sources(&root.join(module)) {
            let source = fs::read_to_string(&file).unwrap();
            let above = imports(&source).into_iter().filter_map(module_of).find(|other| *other < level);
            assert_eq!(above.map(|other| modules[other]), None, "{} imports a module above it", file.display());
            assert!(*module == "store" || !source.contains("sqlx::"), "{} uses the database itself", file.display());
        }
    }
}
