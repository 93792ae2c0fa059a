//! WCAG 2.2 AA, as far as a program can judge it, at every stop of the tour. `keyboard.rs` has the keys.

use std::{collections::BTreeMap, fs};

use crate::{
    harness::*,
    steps::*,
    tour::{self, Plan},
};

const CHECKS: &str = include_str!("accessibility.js");
const AXE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/provider/node_modules/axe-core/axe.min.js");
const PLAN: Plan =
    Plan { theme: Theme::Light, size: (1280, 800), zoom: 100, presses: true, lesser_roles: false, pictures: false };
/// The tour finds its own way, so these show that it has not lost it.
const FEWEST_STOPS: [(&str, usize); 6] =
    [("view", 45), ("detail", 12), ("selection", 3), ("menu", 4), ("dialog", 80), ("preview", 6)];

/// Runs one of the checks of `accessibility.js` everywhere.
fn assert_no_faults(plan: Plan, check: &str) {
    let axe = fs::read_to_string(AXE).expect("axe-core, which `scripts/setup --tests` installs");
    let mut faults = BTreeMap::<String, Vec<String>>::new();
    let counts = tour::take(plan, |console, stop| {
        if console.script("return !window.checks") == true {
            console.script(&axe);
            console.script(CHECKS);
            let is_dark = console.script("return matchMedia('(prefers-color-scheme: dark)').matches");
            assert_eq!(is_dark, plan.theme == Theme::Dark);
        }
        let found: Vec<String> = serde_json::from_value(console.script(&format!("return checks.{check}()"))).unwrap();
        println!("{stop}: {found:?}");
        found.into_iter().for_each(|fault| faults.entry(fault).or_default().push(stop.to_owned()));
    });
    println!("{counts:?}");
    assert!(faults.is_empty(), "{faults:#?}");
    for (kind, fewest) in FEWEST_STOPS {
        assert!(counts.get(kind).is_some_and(|count| *count >= fewest), "too few of “{kind}”: {counts:?}");
    }
}

#[test]
fn axe_finds_no_violation_in_the_light_theme() {
    assert_no_faults(Plan { lesser_roles: true, ..PLAN }, "wcag");
}

#[test]
fn axe_finds_no_violation_in_the_dark_theme() {
    assert_no_faults(Plan { theme: Theme::Dark, ..PLAN }, "wcag");
}

#[test]
fn nothing_is_cut_off_or_out_of_reach_in_the_smallest_window_at_double_size() {
    assert_no_faults(Plan { size: (1024, 700), zoom: 200, ..PLAN }, "overflows");
}

#[test]
fn nothing_moves_when_the_desktop_asks_for_less_motion() {
    let mut console = Console::open_with_sample(&["--demo"]);
    let moving = |console: &Console| {
        go_to(&console.page(), "Features");
        console.page().css(".switch").appears();
        console.script(
            "document.body.appendChild(document.createElement('span')).className = 'spinner';
            return [...document.querySelectorAll('*')]
                .flatMap(element => [null, '::before', '::after'].map(part => getComputedStyle(element, part)))
                .filter(style => style.animationName !== 'none' || style.transitionDuration !== '0s').length",
        )
    };
    assert_ne!(moving(&console), 0);
    console.home.file(".config/gtk-3.0/settings.ini", "[Settings]\ngtk-enable-animations=false\n");
    console.restart();
    assert_eq!(moving(&console), 0);
}
