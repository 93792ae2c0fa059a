//! Seeded mutation fuzzing of the parsers. Each module holds a parser's samples, what must be true of any input, and
//! the inputs that once broke that, as named tests.
//!
//! A plain run tries the same few cases every time. `CAMPUSCORE_FUZZ_SECONDS=60` runs each parser for that long from a
//! fresh seed, which is printed, and which `CAMPUSCORE_FUZZ_SEED` repeats. A failing input is saved in `target/tmp/fuzz`.
#![cfg(test)]

mod checkpoints;
mod claims;
mod exports;
mod imports;
mod mutate;
mod permissions;
mod runner;
mod tables;
mod workbooks;
