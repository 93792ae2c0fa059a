//! The folder decision in process, beside Cedar and beside bare bit tests, on the same campus and the same pairs.

mod bits;
mod campus;
mod cedar;
mod ours;

use std::{hint::black_box, time::Instant};

use anyhow::{Result, ensure};
use campuscore_shared::thousands;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use crate::{
    bits::Bits,
    campus::{Answer, CODES, Campus, Pair},
    cedar::Cedar,
    ours::Ours,
};

const SEED: u64 = 1;
const PAIRS: usize = 200_000;
const ROUNDS: usize = 3;
/// In each round. Cedar takes longer over one pass than the others over all of these.
const QUICK_PASSES: usize = 10;
/// Long enough to dwarf reading the clock, and short enough that few batches are interrupted.
const BATCH: usize = 250;

fn report(what: &str, figure: impl std::fmt::Display) {
    println!("{what:<64} {figure}");
}

/// Nanoseconds for each decision, for each batch of each pass.
fn time<Q>(questions: &[Q], passes: usize, decide: impl Fn(&Q) -> Answer) -> Vec<f64> {
    let batch = |batch: &[Q]| {
        let started = Instant::now();
        batch.iter().for_each(|question| _ = black_box(decide(black_box(question))));
        started.elapsed().as_secs_f64() * 1e9 / batch.len() as f64
    };
    (0..passes).flat_map(|_| questions.chunks(BATCH)).map(batch).collect()
}

fn median(what: &str, mut times: Vec<f64>) -> f64 {
    times.sort_by(f64::total_cmp);
    let (median, p95) = (times[times.len() / 2], times[times.len() * 95 / 100]);
    report(what, format!("{median:.1} ns median, {p95:.1} ns p95"));
    median
}

fn main() -> Result<()> {
    ensure!(!cfg!(debug_assertions), "an unoptimised build says nothing about speed; add --release");
    let mut random = ChaCha8Rng::seed_from_u64(SEED);
    let campus = Campus::generate(&mut random);
    let (ours, bits, cedar) = (Ours::of(&campus), Bits::of(&campus), Cedar::of(&campus)?);
    let pairs: Vec<Pair> = (0..PAIRS).map(|_| Pair::random(&mut random)).collect();

    let mut answers = Vec::new();
    for pair in pairs.iter().copied().chain(campus.insiders()) {
        let all = [ours.decide(pair), bits.decide(pair), cedar.decide(&cedar.request(pair)?)];
        ensure!(all == [all[0]; 3], "{pair:?}: CampusCore, bit tests and Cedar answer {all:?}");
        answers.push(all[0]);
    }
    report("Folder decisions on which all three agree", thousands(answers.len() as u64));
    for answer in CODES.map(Some).into_iter().chain([None]) {
        let count = answers.iter().filter(|given| **given == answer).count();
        ensure!(count > 0, "no pair was answered with {answer:?}");
        report(&format!("  {}", answer.unwrap_or("refused")), thousands(count as u64));
    }

    let requests = pairs.iter().map(|pair| cedar.request(*pair)).collect::<Result<Vec<_>>>()?;
    // They take turns, so that a busy moment on the machine falls on all three.
    let [mut our_times, mut bit_times, mut cedar_times] = [const { Vec::new() }; 3];
    for _ in 0..ROUNDS {
        our_times.extend(time(&pairs, QUICK_PASSES, |pair| ours.decide(*pair)));
        bit_times.extend(time(&pairs, QUICK_PASSES, |pair| bits.decide(*pair)));
        cedar_times.extend(time(&requests, 1, |request| cedar.decide(request)));
    }
    let ours = median("A folder decision, with its code", our_times);
    let bits = median("The same by bare bit tests", bit_times);
    let cedar = median(&format!("The same by Cedar {}", cedar_policy::get_sdk_version()), cedar_times);
    report("Our rate over Cedar's (target: at least 50)", format!("{:.0} times", cedar / ours));
    report("Our cost over that of bare bit tests (aim: at most 2)", format!("{:.2} times", ours / bits));
    Ok(())
}
